"""The report that compares a study's cases: one HTML file that works offline."""

from pathlib import Path

from plotly.offline import get_plotlyjs

from ..experiments.study.definition import as_text
from ..experiments.study.runner import StudyResults
from .study_figures import study_figures
from .study_tables import axis_title, best_table, cautions, comparison_tables, interval_note
from .templating import environment
from .theme import PLOT_CONFIG


def write_study_report(results: StudyResults, path: str | Path) -> Path:
    """Write the report of what `run_study` returned."""
    study, path = results.study, Path(path)
    figures = [
        (
            title,
            figure.to_html(
                config=PLOT_CONFIG,
                include_plotlyjs=False,
                full_html=False,
                div_id=f"figure-{number}",
            ),
        )
        for number, (title, figure) in enumerate(study_figures(results))
    ]
    settings = {"Scenario": study.scenario} | study.set
    settings |= {f"Variant {name}": keys for name, keys in study.variants.items()}
    baseline = [f"{axis_title(axis)} is {as_text(value)}" for axis, value in study.baseline.items()]
    page = (
        environment()
        .get_template("study.html")
        .render(
            title=study.title or f"A study of {study.scenario}",
            description=study.description,
            note=interval_note(results),
            baseline=f"the case where {' and '.join(baseline)}" if baseline else "the first case",
            cautions=cautions(results),
            best=best_table(results),
            tables=comparison_tables(results),
            figures=figures,
            failed=results.failed[["case", "replication", "error"]].to_dict("records"),
            settings={key: as_text(value) for key, value in settings.items()},
            plotly=get_plotlyjs(),
        )
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8")
    return path
