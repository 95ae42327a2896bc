"""What the report and the dashboard share: the templates, their wording and their scripts."""

import math
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import plotly.graph_objects as go
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from ...inputs.probability import percent
from ...simulator import Results
from ...simulator.audit import Estimate
from ...simulator.results import wording
from .. import templating
from ..figures.calibration import calibration_figure
from ..figures.reliability import daily_reliability_figure, market_figure
from ..figures.supply import cost_figure, volume_figure
from ..provenance import credit
from ..theme import PLOT_CONFIG, source_colour
from .answers import audit_answer, promise_answer

_TEMPLATES = files("reservesim.reports") / "templates"


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def script() -> str:
    """Plotly, and the code that draws <reserve-chart> and sorts tables."""
    return f"{get_plotlyjs()}\n;{(_TEMPLATES / 'run.js').read_text('utf-8')}"


def style(name: str = "run.css") -> str:
    return (_TEMPLATES / name).read_text("utf-8")


def overview(results: Results) -> dict[str, Any]:
    """The figures and answers that both pages show."""
    scenario = results.record["scenario"]
    context = {
        "record": results.record,
        "scenario": scenario,
        "credit": credit(scenario),
    }
    if not results.days:
        return context
    summary, providers, periods = results.summary(), results.providers, results.periods
    markets = summary["markets"]
    ranked = providers.sort_values(
        ["flagged", "penalties", "revenue"], ascending=False, kind="stable"
    )
    sources = providers.groupby("source")["revenue"].sum().sort_values(ascending=False)
    return context | {
        "summary": summary,
        "first": periods["time"].iloc[0],
        "last": periods["time"].iloc[-1],
        "short_periods": periods.groupby("direction")["short"].sum().to_dict(),
        "sources": sources[sources > 0].to_dict(),
        "promise": promise_answer(markets),
        "audit": audit_answer(len(summary["flagged"]), int((providers["observations"] > 0).sum())),
        "providers": ranked.to_dict("records"),
        "costs": {d: _bare(cost_figure(results, d)) for d in markets},
        "volumes": {d: _bare(volume_figure(results, d)) for d in markets},
        "reliabilities": {d: market_figure(market) for d, market in markets.items()},
        "daily": {d: daily_reliability_figure(results, d) for d in markets},
        "calibration": _calibration(results) if len(results.audit) else None,
    }


def _calibration(results: Results) -> go.Figure:
    """Wide intervals stretch the vertical axis; the horizontal one need only span the claims."""
    figure = calibration_figure(results.calibration)
    claims = figure.data[-1].x
    return figure.update_xaxes(range=[min(claims) - 1, max(claims) + 1])


def _bare(figure: go.Figure) -> go.Figure:
    """Figures side by side share one legend, which the page draws."""
    return figure.update_layout(showlegend=False, height=280, margin_t=12)


@cache
def _environment() -> jinja2.Environment:
    environment = templating.environment(trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "percent": lambda share: _unbroken(percent(share)),
        "percent_range": lambda estimate: _unbroken(wording.percent_range(estimate)),
        "money": lambda amount, currency: wording.money(amount, currency).replace(" ", "\xa0"),
        "estimate": lambda estimate: str(Estimate(**estimate)),
        "number": lambda value, digits=0: "–" if math.isnan(value) else f"{value:z,.{digits}f}",
        "counted": lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
        "date": lambda time: f"{time.day} {time:%b %Y}",
        "verdict": wording.verdict,
        "sampled_verdict": wording.sampled_verdict,
        "colour": source_colour,
        "figure_json": _figure_json,
    }
    return environment


def _unbroken(text: str) -> str:
    return text.replace(" %", "\xa0%")


def _figure_json(figure: go.Figure) -> str:
    """JSON in which < is escaped, so that no text in it can end its element."""
    text: str = to_json_plotly(figure.to_plotly_json() | {"config": PLOT_CONFIG})
    return text.replace("<", "\\u003c")
