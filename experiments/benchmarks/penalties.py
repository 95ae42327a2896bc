"""What does honesty cost? Charges on truthful providers of `rts-gmlc`, over their revenue."""

from collections.abc import Iterator

import pandas as pd

from ...simulator import load_scenario, simulate
from ...simulator.scenario.oversight import Penalty
from ...simulator.settlement.replay import resettle
from .figures import Figure, mean_and_arm

_TARGET = 10
_RIVALS = {
    "half the steepness": Penalty.model_validate({"rule": "allowance", "steepness": 0.05}),
    "score": Penalty.model_validate({"rule": "score"}),
    "threshold": Penalty.model_validate({"rule": "threshold"}),
}


def _shares(start: str, days: int, seed: int) -> pd.DataFrame:
    """Per cent of revenue, by kind and rule. No charge here depends on the draws."""
    settings = {"start": start, "days": days, "seed": seed, "draws": 1, "penalty.rule": "allowance"}
    results = simulate(load_scenario("rts-gmlc", settings))
    ledger = results.settlement.groupby(["provider", "kind"])[["revenue", "penalty"]].sum()
    ledger = ledger.reset_index("kind").assign(
        **{name: resettle(results, penalty) for name, penalty in _RIVALS.items()}
    )
    sums = ledger.groupby("kind").sum()
    return 100 * sums.drop(columns="revenue").div(sums["revenue"], axis="index")


def measure(quick: bool) -> Iterator[Figure]:
    """Four seeds of 90 days, or two of 14 if `quick`. The recorded weather is the same in all."""
    days, seeds = (14, 2) if quick else (90, 4)
    runs = pd.concat([_shares("2020-08-01", days, 200 + seed) for seed in range(seeds)])
    for kind, shares in runs.groupby("kind"):
        mean, arm = mean_and_arm(shares["penalty"])
        rivals = ("{}: {:.1f} ± {:.1f}".format(n, *mean_and_arm(shares[n])) for n in _RIVALS)
        yield Figure(
            f"truthful {kind} under allowance: charges over {days} days",
            float(mean),
            "% of revenue",
            f"at most {_TARGET}",
            bool(mean <= _TARGET),
            f"± {arm:.1f}, at most {shares['penalty'].max():.1f}; {'; '.join(rivals)}",
        )
