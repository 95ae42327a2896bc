"""Studies: a scenario under many settings, with replications, on all cores or a cluster."""

from .runner import StudyResults, run_study

__all__ = ["StudyResults", "run_study"]
