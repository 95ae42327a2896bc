import pandas as pd
import pytest
from small_markets import BATTERY, FIRM, market, recorded, run, wind_record

from reservesim.inputs import InputError
from reservesim.simulator import load_scenario

KINDS = {
    "storage": BATTERY,
    "heaters": {"kind": "demand-response", "power_mw": 40, "energy_mwh": 80},
    "wind": {"kind": "wind", "capacity_mw": 200},
    "unit": FIRM | {"mttf_hours": 50, "mttr_hours": 2, "minimum_mw": 20, "ramp_mw_per_minute": 2},
    "recorded": None,
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_parts_offer_and_deliver_what_the_whole_does(kind, tmp_path):
    wind_record().to_csv(tmp_path / "wind.csv", index=False)
    spec = (KINDS[kind] or recorded(tmp_path / "wind.csv")) | {"strategy": "quantile"}
    keys = {
        "days": 1,
        "draws": 50,
        "requirement": {"up": 500, "down": None},
        "activation__spread": 0,
    }
    whole, parts = (run({"a": spec | {"split": n}}, **keys).offers for n in (1, 2))
    assert set(parts["provider"]) == {"a/1", "a/2"}
    sums = {
        "volume": "sum",
        "delivered": "sum",
        "available": "mean",
        "sampled_availability": "mean",
    }
    pd.testing.assert_frame_equal(*(each.groupby("time").agg(sums) for each in (whole, parts)))


def test_parts_may_claim_sources_and_are_stored_as_they_are():
    scenario = market({"a": BATTERY | {"split": 2, "split_sources": True}})
    assert [spec.source for spec in scenario.providers.values()] == ["a/1", "a/2"]
    assert load_scenario(scenario.settings()).fingerprint() == scenario.fingerprint()


@pytest.mark.parametrize(
    ("providers", "message"),
    [
        ({"a": FIRM | {"split": 2}, "a/2": FIRM}, "its part is called a/2"),
        ({"a": {"kind": "custom", "split": 2}}, "no size that split could divide"),
    ],
)
def test_what_cannot_be_split_is_refused(providers, message):
    with pytest.raises(InputError, match=message):
        market(providers)
