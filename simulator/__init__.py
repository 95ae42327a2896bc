"""Scenarios, the Mesa model, activation, audit, settlement and results."""

from .model import ReserveMarket
from .results.results import Results, load_results
from .run import simulate
from .scenario.loading import load_scenario
from .scenario.scenario import Scenario
from .settlement.evidence import Charge, Evidence, PenaltyRule

__all__ = [
    "Charge",
    "Evidence",
    "PenaltyRule",
    "ReserveMarket",
    "Results",
    "Scenario",
    "load_results",
    "load_scenario",
    "simulate",
]
