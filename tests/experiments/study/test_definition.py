import warnings

import pytest

from reservesim.cli.study import command
from reservesim.experiments.study.definition import BUNDLED, load_study
from reservesim.experiments.study.plan import plan
from reservesim.inputs import InputError


@pytest.mark.parametrize("name", BUNDLED)
def test_every_case_of_a_bundled_study_is_a_valid_scenario_of_its_own(name):
    study, folder = load_study(name, replications=1)
    runs = plan(study, folder)
    assert [run.error for run in runs] == [None] * len(runs)
    # Followed providers may share a case, such as the one in which all are truthful.
    distinct = {(run.case.labels.get("provider"), run.job.fingerprint) for run in runs}
    assert len(distinct) == len(runs) > 1
    assert name in command.__annotations__["study"].__metadata__[0].help


def test_cases_lay_vary_over_variants_over_set():
    keys = {
        "scenario": "example",
        "set": {"market.blocks": 9, "market": {"blocks": 1, "gap": 0.01}},
        "variants": {"a": {"market": {"blocks": 2}}, "b": None},
        "vary": {"market.blocks": [3, 4], "days": [1]},
        "baseline": {"market.blocks": 4},
    }
    study, folder = load_study(keys)
    markets = [run.job.scenario.market for run in plan(study, folder)]
    assert [(m.blocks, m.gap) for m in markets] == [(3, 0.01), (4, 0.01)] * 2
    assert study.baseline_of(study.cases()[2]) == {"variant": "b", "market.blocks": 4, "days": 1}


def test_each_variant_has_its_own_sweep_and_a_named_group_sets_several_keys():
    keys = {
        "scenario": "example",
        "variants": {"a": {}, "b": {}, "c": {}},
        "sweep": {"a": {"days": [1, 2]}, "b": [{"seed": [3], "draws": [4, 5]}, {"seed": [6]}]},
        "vary": {"gate": {"usual": None, "late": {"market.gate_hour": 20, "currency": "€"}}},
        "baseline": {"variant": "a"},
    }
    study = load_study(keys)[0]
    usual = [{"days": 1}, {"days": 2}, {"seed": 3, "draws": 4}, {"seed": 3, "draws": 5}]
    usual += [{"seed": 6}, {}]
    cases, late = study.cases(), keys["vary"]["gate"]["late"]
    assert [case.overrides for case in cases] == [k | more for k in usual for more in ({}, late)]
    assert [study.baseline_of(case) for case in cases[-2:]] == [c.labels for c in cases[:2]]


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ({"vary": {"market.method": ["milp", "unaware"]}, "set": {"market.overbuy": 0.1}}, []),
        ({"vary": {"market.overbuy": [0.1, 0.2]}}, ["market.overbuy"]),
        (
            {"variants": {"a": {"market": {"overbuy": 0.1}}, "b": {"market.method": "unaware"}}},
            ["market.overbuy"],
        ),
    ],
)
def test_a_key_is_called_idle_once_and_only_if_no_case_uses_it(keys, idle):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plan(*load_study({"scenario": "example"} | keys))
    assert [warning.message.key for warning in caught] == idle


def test_files_are_found_beside_the_study(market):
    file = market.with_name("study.yaml")
    file.write_text("scenario: example\nset: {providers.battery.strategy: own.py:Bidder}")
    assert plan(*load_study(file))[0].job.scenario.files() == [market.with_name("own.py")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replication: 3", "line 2: replication: unknown key; did you mean replications"),
        ("replications: 0", "line 2: replications: should be greater than or equal to 1"),
        ("replications: 1000000", "1,000,000 runs"),
        ("vary:\n  days: 3", "line 3: vary.days: should be a list"),
        ("vary:\n  lie: {a: 3}", "line 3: vary.lie.a: should be `key: value` lines"),
        ("vary: {days: {a: {seed: 1}}}", "days should be a list"),
        ("sweep: {a: {days: [1]}}", "line 2: sweep: a is no variant"),
        ("variants: {a: {days: 1}}\nsweep: {a: {days: [2]}}", "days is also set for a"),
        ("variants: {a: }\nsweep:\n  a: {days: 2}", "sweep.a.days: should be a list"),
        ("shortfall: [0]", "shortfall.0: should be greater than 0"),
        ("labels: {days: Length}", "days is not varied"),
        ("vary: {days: []}", "days has no values"),
        ("vary: {days: [1, 1.0]}", "days lists 1.0 twice"),
        ("vary: {days: [1]}\nvariants: {a: {days: 2}}", "also set by the variant a"),
        ("vary: {market.blokcs: [1, 2]}", "no case .* valid.* did you mean blocks"),
        ("vary: {days: [1, 2]}\nbaseline: {days: 3}", "line 3: baseline: days never is 3"),
        ("baseline: {days: 3}", "days is not varied"),
        ("follow: [batery]", "did you mean battery"),
        ("set:\n  providers.{provider}.price: 3", "follow: must name"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(f"scenario: example\n{text}")
    with pytest.raises(InputError, match=message):
        plan(*load_study(tmp_path / "study.yaml"))


def test_wrong_files_and_overrides_are_named(market):
    with pytest.raises(InputError, match="looks like a scenario"):
        load_study(market)
    with pytest.raises(InputError, match="did you mean block-size"):
        load_study("blocksize")
    with pytest.raises(InputError, match="the study varies it"):
        load_study("block-size", {"market.blocks": 3})
