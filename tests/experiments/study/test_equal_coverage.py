"""Costs at equal coverage, in a market where they are known: 1 $ or 2 $ for each MW and hour."""

import json

import numpy as np
import pandas as pd
import pytest
from small_markets import FIRM

from reservesim.experiments import run_study
from reservesim.reports import study_figures
from reservesim.reports.study.answer import answer


def write_scenario(folder, days, requirement, days_before=0):
    """One firm unit against a recorded imbalance, which is returned."""
    mw = np.random.default_rng(0).exponential(10, 24 * (days_before + days))
    start = pd.Timestamp("2025-03-01", tz="UTC") - pd.Timedelta(days=days_before)
    times = pd.date_range(start, periods=len(mw), freq="h")
    pd.DataFrame({"time": times, "MW": mw}).to_csv(folder / "imbalance.csv", index=False)
    keys = {"days": days, "draws": 50, "training_days": 0, "market": {"method": "unaware"}}
    keys |= {"imbalance": {"series": {"file": "imbalance.csv", "column": "MW"}}}
    keys |= {"requirement": {"up": requirement}, "providers": {"a": FIRM}}
    (folder / "scenario.yaml").write_text(json.dumps(keys))
    return mw


def test_variants_are_compared_at_equal_uncovered_time_and_energy(tmp_path):
    mw = write_scenario(tmp_path, 7, 1)
    # The dearer variant asks for half as many MW and buys twice that, so they deliver alike.
    (tmp_path / "study.yaml").write_text(
        """
        scenario: scenario.yaml
        variants:
          cheap: {providers.a.price: 1}
          dear: {providers.a.price: 2, market.overbuy: 1}
        sweep:
          cheap: {requirement.up: [8, 20]}
          dear: {requirement.up: [4, 10]}
        uncovered: 20%
        """
    )
    results = run_study(tmp_path / "study.yaml", tmp_path / "out", workers=1)
    rows = results.savings.query("scope == '' and basis.str.contains('uncovered')")
    assert rows["basis"].nunique() == 4
    assert rows["saving"].to_numpy() == pytest.approx(0.5, abs=1e-3)

    time = rows[rows["basis"] == "realized uncovered time"].iloc[0]
    shares = np.log([(mw > 20).mean(), (mw > 8).mean()])
    assert time["cost"] == pytest.approx(168 * np.interp(np.log(0.2), shares, [20, 8]), rel=1e-3)
    mwh = results.runs["realized_uncovered_mwh"].to_numpy()
    assert mwh == pytest.approx([(mw - q).clip(0).sum() for q in (8, 20, 8, 20)])

    assert answer(results).question == "What does cheap save at equal coverage?"
    assert study_figures(results)[0].name == "frontier-realized-uncovered-time"


def test_a_sized_requirement_is_compared_by_coverage_alone(tmp_path):
    """Firm units never fall short of Q, whatever Q is, so that comparison would say nothing."""
    write_scenario(tmp_path, 4, {"cover": 0.9}, days_before=10)
    (tmp_path / "study.yaml").write_text(
        """
        scenario: scenario.yaml
        variants: {dynamic: {}, static: {requirement.up.rule: static}}
        sweep:
          dynamic: {requirement.up.cover: [0.7, 0.9]}
          static: {requirement.up.cover: [0.7, 0.9]}
        """
    )
    bases = run_study(tmp_path / "study.yaml", tmp_path / "out", workers=1).savings["basis"]
    assert len(bases)
    assert bases.str.contains("uncovered").all()
