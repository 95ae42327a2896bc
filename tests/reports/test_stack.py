import pandas as pd
import pytest

from reservesim.clearing import Requirement, Rules, clear
from reservesim.experiments.offer_books import bundled_book
from reservesim.inputs.probability import percent
from reservesim.reports.figures.soe import soe_figure
from reservesim.reports.stack import outcome_figure


def test_blocks_stack_upward_and_offers_stand_side_by_side():
    outcome = clear(bundled_book("small"), Requirement(40, 0.9995), Rules(blocks=2))
    bars = outcome_figure(outcome).data[0]
    assert bars.y == (10, 10, 30, 30, 30)
    assert set(bars.width) == {20}
    assert bars.x == (0.99, 0.98, 0.99, 0.9, 0.8)
    assert bars.base == pytest.approx((0, 0.99, 0, 0.99, 1.89))


def test_a_merit_order_is_drawn_against_the_requirement():
    figure = outcome_figure(clear(bundled_book("small"), Requirement(30, 0.9), Rules("unaware")))
    assert (figure.data[0].y, figure.data[0].width) == ((10, 25), (20, 10))
    assert figure.layout.shapes[0].y0 == 30
    assert not outcome_figure(clear([], Requirement(30, 0.9))).data


def test_a_percentage_never_rounds_up_to_certainty():
    shown = [percent(p) for p in (0, 0.9, 0.9995, 0.9999991, 1)]
    assert shown == ["0 %", "90 %", "99.95 %", "99.99991 %", "100 %"]


def test_down_tranches_point_down():
    time = pd.Timestamp("2020-01-01")
    columns = ["soe_mwh", "soe_p01", "soe_p10", "soe_p50", "soe_p90", "soe_p99"]
    soe = pd.DataFrame([[None, 1, 2, 3, 4, 5]], columns=columns).assign(time=time)
    tranches = pd.DataFrame(
        {"direction": ["up", "up", "down"], "volume": [1, 2, 4], "reliability": [0.999, 0.99, 0.9]}
    ).assign(time=time)
    bars = [trace for trace in soe_figure(soe, tranches).data if trace.type == "bar"]
    assert {bar.name: list(bar.y) for bar in bars} == {"R ≥ 99 %": [3], "R ≥ 90 %": [-4]}
