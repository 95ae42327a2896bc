"""Correlated failures: stating them, learning them and integrating over them."""

from .learner import DependenceLearner
from .model import Dependence

__all__ = ["Dependence", "DependenceLearner"]
