import math

import numpy as np
import pandas as pd
import pytest

from reservesim.simulator.audit import SequentialAudit, audit, audit_sums, daily_sums


@pytest.fixture(scope="module")
def log():
    """Twelve providers from honest to far off, over a clock change, with a day missing."""
    rng = np.random.default_rng(0)
    times = pd.date_range("2025-03-05", periods=30 * 24, freq="h", tz="America/New_York")
    keys = [times[times.day != 12], range(12), range(2)]
    rows = pd.MultiIndex.from_product(keys, names=["time", "number", "tranche"]).to_frame(False)
    rows["provider"] = "unit-" + rows["number"].astype(str).str.zfill(2)
    rows["reliability"] = rng.choice([0.5, 0.83, 0.9, 0.97, 0.99, 0.9991], len(rows))
    rows["available"] = rng.random(len(rows)) < rows["reliability"] - 0.003 * rows["number"]
    return rows.sample(frac=0.9, random_state=0)


def test_a_log_is_judged_as_if_it_were_fed_day_by_day(log):
    test, first, dates = SequentialAudit(12), {}, log["time"].dt.date
    for day in pd.date_range(dates.min(), dates.max()):
        rows = log[dates == day.date()]
        test.add_day(rows["number"], rows["reliability"], rows["available"])
        first = dict.fromkeys(np.flatnonzero(test.flagged), day) | first
    found = audit(log).providers
    assert 0 < test.flagged.sum() < 12
    assert list(found["flagged"]) == list(test.flagged)
    assert list(found["e_value"]) == pytest.approx(test.e_value, rel=1e-9)
    assert found["first_flagged"].dropna().to_dict() == first


def test_sums_of_any_parts_give_the_same_tables(log):
    parts = [daily_sums(log.iloc[start::3].astype({"provider": "category"})) for start in range(3)]
    whole, joined = audit(log), audit_sums(pd.concat([daily_sums(log.iloc[:0]), *parts]))
    pd.testing.assert_frame_equal(whole.providers, joined.providers)
    pd.testing.assert_frame_equal(whole.calibration, joined.calibration)


def test_products_are_shown_apart_and_tested_together(log):
    named = log.assign(product=np.where(log["tranche"], "fcr", "afrr"))
    found = audit(named)
    pd.testing.assert_frame_equal(found.providers, audit(log).providers)
    shares = found.products.set_index("product")["realized"]
    assert shares.to_dict() == pytest.approx(named.groupby("product")["available"].mean().to_dict())
    assert audit(log).products.empty


def test_a_flag_is_confirmed_only_if_it_stands_out_among_all_providers():
    times = pd.date_range("2025-01-01", periods=5 * 24, freq="h")
    failed = {"unlucky": times.hour < 1, "liar": times.hour < 12}

    def confirmed(honest):
        names = ["unlucky", "liar", *map(str, range(honest))]
        parts = [
            pd.DataFrame(
                {"time": times, "provider": name, "available": ~failed.get(name, np.False_)}
            )
            for name in names
        ]
        found = audit(pd.concat(parts).assign(reliability=0.997)).providers.set_index("provider")
        assert list(found.index[found["flagged"]]) == ["liar", "unlucky"]
        return list(found.index[found["confirmed"]]), found.loc["unlucky", "peak_e_value"]

    # Holm: once the liar is set aside, the unlucky one needs an e-value of 20 per provider left.
    most = int(confirmed(0)[1] / 20)
    assert confirmed(most - 1)[0] == ["liar", "unlucky"]
    assert confirmed(most)[0] == ["liar"]


def test_calibration_has_a_row_per_level(log):
    found, levels = audit(log).calibration, log.groupby("reliability")["available"]
    assert list(found.columns) == ["observations", "stated", "realized", "low", "high"]
    assert list(found["stated"]) == pytest.approx(list(levels.groups))
    assert list(found["observations"]) == list(levels.size())
    assert list(found["realized"]) == pytest.approx(list(levels.mean()))


def small(**changes):
    times = pd.date_range("2025-01-01", periods=2, freq="h")
    columns = {"time": times, "provider": "a", "reliability": [0.9, 0.6], "available": [1, 0]}
    return pd.DataFrame(columns | changes)


def test_scores_by_hand():
    row = audit(small()).providers.iloc[0]
    assert (row["observations"], row["stated"], row["realized"]) == (2, 0.75, 0.5)
    assert row["brier"] == pytest.approx((0.1**2 + 0.6**2) / 2)
    assert row["log_score"] == pytest.approx(-(math.log(0.9) + math.log(0.4)) / 2)
    certain = audit(small(reliability=1.0)).providers.iloc[0]
    assert certain["log_score"] == pytest.approx(math.log(1e6) / 2)


def test_an_empty_log_gives_empty_tables():
    found, usual = audit(small().iloc[:0]), audit(small())
    assert found.providers.empty and found.calibration.empty
    assert list(found.providers.columns) == list(usual.providers.columns)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"available": [1, None]}, "row 1 of the log: available is empty"),
        ({"available": [1, 0.5]}, "row 1 of the log: available must be true or false"),
        ({"available": ["yes", "no"]}, "available column holds text"),
        ({"provider": [None, "a"]}, "row 0 of the log: provider is empty"),
        ({"reliability": [0.9, 90]}, "row 1 of the log: reliability must lie between"),
        ({"time": ["today", "today"]}, "must hold times"),
    ],
)
def test_bad_logs_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        audit(small(**changes))
