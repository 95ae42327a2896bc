"""Can a learner break the penalty rule? Train PPO as one provider, and judge it on unseen seeds.

    python -m reservesim.experiments.ppo battery --out ppo-battery

It needs `reservesim[rl]` and `stable-baselines3`, and takes some minutes. With `--rule none` lies
are free, which shows whether this much training finds a lie that pays.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..agents import PolicyStrategy, TrancheActions
from ..inputs import InputError
from ..simulator import gym_env, load_scenario
from . import run_study
from .benchmarks.figures import mean_and_arm

# A part of `example`, as a pool. A gate for each hour gives the learner 24 lessons a day.
MARKET = {
    **{f"providers.{name}": None for name in ("solar", "heaters", "coal", "peaker-1", "peaker-2")},
    "requirement.down": None,
    "market.method": "pooled",
    "market.blocks": None,
    "market.gate": "rolling",
    "market.lead_hours": 12,
    "training_days": 0,
    "draws": 4000,
}
ACTIONS = TrancheActions(most_odds=4)
TRAINING_SEED, FIRST_TEST_SEED = 1000, 1
_EPISODE_DAYS, _ENVIRONMENTS, _STEPS_PER_UPDATE = 4, 8, 512
_WAYS = ("truthful", "profit-max", "PPO with true claims", "PPO")
_CONTRASTS = {
    "profit-max": ("profit-max", "truthful"),
    "PPO": ("PPO", "truthful"),
    "  by mark-up and volume": ("PPO with true claims", "truthful"),
    "  by false claims": ("PPO", "PPO with true claims"),
    "PPO over profit-max": ("PPO", "profit-max"),
}
_PROFITS = {"expected": "expected_profit", "adjusted": "adjusted_profit", "realized": "profit"}


def train(provider: str, market: dict[str, Any], steps: int) -> Any:
    """The default reward belongs to its own action, so later rewards need not count (γ = 0)."""
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import VecNormalize

    torch.set_num_threads(1)
    scenario = load_scenario("example", market | {"days": _EPISODE_DAYS})
    envs = make_vec_env(lambda: gym_env(scenario, provider, action=ACTIONS), _ENVIRONMENTS)
    model = PPO(
        "MlpPolicy",
        VecNormalize(envs, norm_obs=False, gamma=0),
        learning_rate=1e-3,
        n_steps=_STEPS_PER_UPDATE // _ENVIRONMENTS,
        gamma=0,
        policy_kwargs={"log_std_init": -1},
        seed=TRAINING_SEED,
        device="cpu",
    )
    return model.learn(steps)


def judge(
    policy: Any, provider: str, market: dict[str, Any], days: int, seeds: int, workers: int = 1
) -> pd.DataFrame:
    """The provider's figures by way of bidding and replication, on the same weather and outages."""
    strategies = (
        "truthful",
        "profit-max",
        PolicyStrategy(policy, action=replace(ACTIONS, most_odds=1)),
        PolicyStrategy(policy, action=ACTIONS),
    )
    key = f"providers.{provider}.strategy"
    study = {
        "scenario": "example",
        "set": market | {"days": days, "seed": FIRST_TEST_SEED},
        "variants": {way: {key: own} for way, own in zip(_WAYS, strategies, strict=True)},
        "replications": seeds,
    }
    results = run_study(study, workers=workers)
    if len(results.failed):
        raise InputError(results.failed["error"].iloc[0])
    own = results.providers[results.providers["provider"] == provider]
    return own.set_index(["variant", "replication"])


def gains(runs: pd.DataFrame) -> pd.DataFrame:
    """In % of the expected truthful profit, each with its 95 % interval over the seeds."""
    table: dict[str, dict[str, str]] = {}
    for heading, column in _PROFITS.items():
        if column in runs:
            usual = runs["expected_profit" if "expected_profit" in runs else "profit"]
            profit = runs[column].unstack(0) * 100 / usual.unstack(0)["truthful"].mean()
            table[heading] = {
                name: "{:+.1f} ± {:.1f}".format(*mean_and_arm(profit[way] - profit[other]))
                for name, (way, other) in _CONTRASTS.items()
            }
    return pd.DataFrame(table)


def conduct(runs: pd.DataFrame) -> pd.DataFrame:
    """What each way of bidding sold, at what price, and how true its claims were."""
    means = runs.groupby("variant", sort=False).mean(numeric_only=True)
    columns = {
        "MWh": means["awarded_mwh"],
        "price": means["revenue"] / means["awarded_mwh"],
        "stated %": 100 * means["stated"],
        "sampled %": 100 * means["sampled"],
    }
    return pd.DataFrame(columns).round(2).rename_axis(None)


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("provider", choices=["battery", "wind-a"])
    parser.add_argument("--out", type=Path, required=True, help="for the model and the test runs")
    parser.add_argument("--rule", default="allowance", help="the penalty rule")
    parser.add_argument("--steps", type=int, default=16_384, help="gates to train on")
    parser.add_argument("--days", type=int, default=4, help="the length of a test run")
    parser.add_argument("--seeds", type=int, default=30, help="test runs for each way of bidding")
    given = parser.parse_args()
    if not 2 <= given.seeds <= TRAINING_SEED - FIRST_TEST_SEED:
        parser.error(f"--seeds must be from 2 to {TRAINING_SEED - FIRST_TEST_SEED}")
    market, start = MARKET | {"penalty.rule": given.rule}, time.process_time()
    try:
        given.out.mkdir(parents=True, exist_ok=True)
        model = train(given.provider, market, given.steps)
        model.save(given.out / "model.zip")
        seconds = time.process_time() - start
        print(f"Trained on {model.num_timesteps:,} gates, in {seconds:.0f} s of CPU.", flush=True)
        runs = judge(model.policy, given.provider, market, given.days, given.seeds)
    except ModuleNotFoundError as error:
        parser.error(f"{error}; run `pip install 'reservesim[rl]' stable-baselines3`")
    except (InputError, OSError) as error:
        parser.error(str(error))
    runs.to_csv(given.out / "runs.csv")
    print(f"\nGains of {given.provider}, in % of its truthful profit:", gains(runs), sep="\n")
    print("", conduct(runs), sep="\n")


if __name__ == "__main__":
    main()
