"""Do providers and the system keep the reliability they state? Tests, intervals and scores."""

from .estimate import Estimate
from .gates import Gates
from .intervals import Verdict, mean_interval, share_interval, system_verdict
from .sequential import SequentialAudit
from .tables import Audit, audit, audit_sums, daily_sums

__all__ = [
    "Audit",
    "Estimate",
    "Gates",
    "SequentialAudit",
    "Verdict",
    "audit",
    "audit_sums",
    "daily_sums",
    "mean_interval",
    "share_interval",
    "system_verdict",
]
