"""The settings of the pool's search. They trade time against cost, and never touch the check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchSettings:
    """Work is counted in array cells, so that results do not depend on the machine."""

    theta_step: float = 1.45
    """The factor between two tilts θ that the shape tries."""
    theta_steps: int = 12
    """The most tilts in either direction, with the first."""
    same_cost: float = 1e-3
    """A share of the cost that is not worth another trial."""
    shape_tolerance: float = 0.02
    """The share of Q by which a shape may miss it."""
    check_tolerance: float = 0.01
    """The standard deviations of delivery that a scaled shape may leave to spare."""
    limit_tolerance: float = 0.1
    """The share of the allowed shortfall that a lattice may leave unused under dependence."""
    base_steps: int = 64
    steps_per_award: int = 5
    """The fine lattice divides Q into `base_steps` and this many per award, or up to twice that."""
    most_steps: int = 2048
    """The most that those two may add up to."""
    coarse_lattices: int = 16
    """The most lattices of few steps that are tried, for pools of equal awards."""
    sweeps: int = 4
    """How often the cheapest lattice reconsiders each award, if `cells` allows."""
    steering: float = 0.8
    most_steering: float = 2.5
    """After a sweep, the price of risk is multiplied by the risk over that allowed, to the power
    `steering`. That ratio counts up to `most_steering`, either way."""
    cells: float = 3e6
    """The work that the coarse lattices may take, and again the later sweeps."""
    many_awards: int = 120
    """Above this a lattice gains little, and under dependence it is slow."""
    if_independent: int = 4
    if_lumpy: int = 3
    """A lattice is quicker without dependence, and gains more where bid rules make awards lumpy.
    It is then tried for so many times `many_awards`."""
    lattice_loss: float = 0.015
    """If the lattice costs this share more than the shape, the shape itself is tried too."""


SEARCH = SearchSettings()
