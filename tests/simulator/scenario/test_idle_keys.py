"""Keys without effect get a warning, and no message is the validator's own."""

import warnings

import pytest
from small_markets import FIRM

from reservesim.inputs import InputError
from reservesim.simulator import load_scenario
from reservesim.simulator.scenario.loading import BUNDLED
from reservesim.simulator.scenario.starters import STARTERS, write_starter

BASE = {"requirement": {"up": 5}, "providers": {"a": FIRM}}
UP = {"direction": "up", "requirement": 5}


def warned(scenario, overrides=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        load_scenario(scenario, overrides)
    return [each.message for each in caught]


def products(**listed):
    return {"requirement": None, "products": listed}


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"market": {"method": "unaware", "blocks": 3}}, ["market.blocks"]),
        ({"market": {"offer_reliability": 0.9, "overbuy": 0}},
         ["market.offer_reliability", "market.overbuy"]),
        ({"market": {"method": "uniform", "offer_reliability": 0.9, "blocks": 2}}, []),
        ({"market": {"tighten": True}}, ["market.tighten"]),
        ({"penalty": {"fee": 30}}, ["penalty.fee"]),
        ({"overstating": {"by": 0.05}}, ["overstating.by"]),
        ({"overstating": {"by": 0.1, "share": 0.5}}, []),
        ({"activation": {"unit": "share"}}, ["activation.unit"]),
        ({"providers": {"a": FIRM | {"start_failure": 0.1}}}, ["providers.a.start_failure"]),
        ({"defaults": {"all": {"start_failure": 0.1}}}, ["defaults.all.start_failure"]),
        ({"defaults": {"all": {"start_failure": 0.1}},
          "providers": {"a": FIRM, "b": FIRM | {"offline": True}}}, []),
        ({"market": {"blocks": 2}} | products(p=UP | {"method": "unaware"}, q=UP), []),
        ({"market": {"blocks": 2}} | products(p=UP | {"method": "unaware"}), ["market.blocks"]),
        (products(p=UP | {"max_share": 0.5}), ["products.p.max_share"]),
    ],
)  # fmt: skip
def test_a_key_that_does_nothing_is_named(keys, idle):
    assert [message.key for message in warned(BASE | keys)] == idle


def test_a_warning_names_its_line_or_row(tmp_path):
    rows = "name,kind,capacity_mw,start_failure\na,conventional,9,0.1\nb,conventional,9,0.1\n"
    (tmp_path / "units.csv").write_text(rows)
    text = "requirement: {up: 5}\ntables: [units.csv]\nmarket:\n  method: unaware\n  blocks: 2\n"
    (tmp_path / "s.yaml").write_text(text)
    first, second = map(str, warned(tmp_path / "s.yaml"))
    assert "s.yaml, line 5: market.blocks: has no effect with `method: unaware`" in first
    assert "units.csv, row 2: start_failure: has no effect with a running unit" in second
    assert "1 more" in second


def test_only_what_the_user_set_is_warned_of(tmp_path):
    for name in STARTERS:
        write_starter(name, tmp_path / name)
        assert warned(tmp_path / name) == []
    for name in BUNDLED:
        assert warned(name, {"market.method": "unaware"}) == []
        assert warned(load_scenario(name).settings()) == []
    assert [m.key for m in warned("example", {"market.overbuy": 0.2})] == ["market.overbuy"]
    assert load_scenario(tmp_path / "example").penalty.rule == "allowance"
    assert load_scenario("example").penalty.rule == "threshold"


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("days", 1.5, "should be a whole number, but is 1.5"),
        ("days", None, "should be a whole number, but is empty"),
        ("market.blocks", "some", "should be a whole number or auto"),
        ("market.gate", "noon", "should be 'day-ahead' or 'rolling'"),
        ("market.gap", "a%", "a% is no percentage"),
        ("market.tighten", "perhaps", "should be true or false"),
        ("market", 3, "should have keys of its own"),
        ("assumptions", "none", "should be a list"),
        ("title", [1], "should be text"),
        ("providers.a.capacity_mw", "big", "should be a number"),
        ("providers.a.capacity_mw", float("inf"), "should be a finite number"),
        ("providers.a.strategy.levels", [], "takes at least 1 entries, but has 0"),
        ("currency", "pieces of eight", "should have at most 8 characters"),
    ],
)
def test_errors_are_in_our_own_words(key, value, message):
    with pytest.raises(InputError, match=f"^override {key}: {message}") as error:
        load_scenario(BASE, {key: value})
    assert "\n" not in str(error.value)
