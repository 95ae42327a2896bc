"""The keys that hold providers to their claims: the audit and the penalty."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...agents.strategies.prices import CurveName
from .fields import (
    NonNegative,
    Section,
    Share,
    name_or_code,
)

PENALTY_RULES = ["none", "threshold", "non-delivery", "score", "allowance"]


class AuditSpec(Section):
    """The test of providers' claims."""

    offers: Literal["awarded", "all"] = Field("awarded", description="The offers that are audited.")
    false_alarm: Share = Field(
        0.05, gt=0, lt=1, description="The most chance that an honest provider is ever flagged."
    )


class Penalty(Section):
    """Charges and sanctions. Every rate is an assumption."""

    rule: str = Field(
        "threshold", description=f"{', '.join(f'`{n}`' for n in PENALTY_RULES)} or `file.py:Class`."
    )
    window_days: Annotated[int, Field(ge=1, le=3660)] = Field(
        14, description="The days over which stated and observed availability are compared."
    )
    threshold: Share = Field(0.05, description="`threshold`: the deviation that is tolerated.")
    rate: NonNegative = Field(
        0.5, description="`threshold`: the charge per awarded MW, hour and point of deviation."
    )
    trigger: Literal["deviation", "test"] = Field(
        "deviation", description="`threshold`: charge above the threshold, or once flagged."
    )
    evidence: Literal["realized", "sampled"] = Field(
        "realized", description="`threshold`, `score`: `sampled` is a perfectly informed operator."
    )
    fee: NonNegative = Field(30, description="`non-delivery`: the fee per MW and hour missing.")
    multiple: NonNegative = Field(1, description="`score`: a factor on the fee for a higher price.")
    curve: CurveName = Field("linear", description="`score`: the price curve that is presumed.")
    tail: NonNegative = Field(0.1, description="`score`: a factor on the fee for winning volume.")
    derate: bool = Field(False, description="Count a flagged provider at what it has shown.")
    suspend_days: int = Field(
        0, ge=0, le=3660, description="Bar a flagged provider for this many days."
    )
    parameters: dict[str, Any] = Field({}, description="Arguments for your own class.")

    @field_validator("rule", mode="before")
    @classmethod
    def _known_rule(cls, name: Any, info: ValidationInfo) -> str:
        return name_or_code("none" if name is None else str(name), PENALTY_RULES, info)

    @model_validator(mode="after")
    def _parameters_apply(self) -> Self:
        self._refuse_unused("a built-in rule" if self.rule in PENALTY_RULES else "", "parameters")
        return self
