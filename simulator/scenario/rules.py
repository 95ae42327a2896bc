"""The keys that the operator sets: market, requirement and activation."""

from __future__ import annotations

from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...clearing import METHODS, Dependence, Rules
from ...inputs import InputError
from .fields import (
    NonNegative,
    Positive,
    Probability,
    Section,
    Share,
    fault,
    locate,
    suggestion,
)
from .sources import Series

_CLEARING_KEYS = {
    "method", "blocks", "max_blocks", "min_block", "offer_reliability", "limited_sources",
    "tighten", "pricing", "engine", "solver", "gap", "time_limit",
}  # fmt: skip


class Market(Section):
    """What is traded, when, and how it clears."""

    method: str = Field("milp", description=", ".join(f"`{name}`" for name in METHODS) + ".")
    reliability: Probability = Field(
        0.9995, gt=0, lt=1, description="Φ, the probability with which reserve must be there."
    )
    blocks: int | Literal["auto"] | None = Field(
        None, description="The number of blocks. Default: as in `reservesim clear`."
    )
    max_blocks: int | None = Field(None, description="The most blocks that `auto` tries.")
    min_block: Positive | None = Field(None, description="The smallest block, MW; frees the sizes.")
    offer_reliability: Probability | list[Probability] | None = Field(
        None, description="The level of `unaware` and `uniform`."
    )
    min_reliability: Probability = Field(0, description="Offers below this are left out.")
    limited_sources: list[str] | None = Field(
        None, description="The sources that `source` limits. Default: all."
    )
    correlation: str = Field("none", description="`none`, `learned`, or a file with a matrix.")
    source_correlation: dict[str, Share] = Field(
        {}, description="The correlation within sources, such as `{wind: 0.5}`."
    )
    tighten: bool = Field(False, description="Tighten blocks until the true probability meets Φ.")
    pricing: Literal["pay-as-bid", "marginal"] = Field("pay-as-bid", description="What is paid.")
    engine: Literal["auto", "pyomo"] = Field("auto", description="The engine for block methods.")
    solver: str | None = Field(None, description="Another installed solver, for `pyomo`.")
    gap: Share = Field(0.001, description="Stop within this share of the proven bound.")
    time_limit: Positive | None = Field(None, description="A safety net per clearing, seconds.")
    period_minutes: Literal[15, 30, 60] = Field(60, description="The length of a period.")
    gate: Literal["day-ahead", "rolling"] = Field(
        "day-ahead", description="One gate for each day, or one for each period."
    )
    gate_hour: int = Field(12, ge=0, le=23, description="When the day-ahead gate closes, local.")
    lead_hours: Positive = Field(1, le=48, description="How far ahead a rolling gate closes.")
    response_minutes: Positive = Field(15, description="The time that a unit has to ramp.")

    def rules(self, dependence: Dependence | None = None) -> Rules:
        settings = self.model_dump(include=_CLEARING_KEYS, exclude_none=True)
        plain = {key: tuple(v) if isinstance(v, list) else v for key, v in settings.items()}
        return Rules(dependence=dependence, **plain)  # type: ignore[arg-type]

    @field_validator("period_minutes", mode="before")
    @classmethod
    def _number(cls, minutes: Any) -> Any:
        return int(minutes) if isinstance(minutes, str) and minutes.isdecimal() else minutes

    @field_validator("method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        if method.lower() not in METHODS:
            raise ValueError(f"{method} is unknown; {suggestion(method, list(METHODS))}")
        return method.lower()

    @field_validator("correlation", mode="before")
    @classmethod
    def _word_or_file(cls, name: Any, info: ValidationInfo) -> Any:
        if name in (None, "none", "learned"):
            return name or "none"
        try:
            return locate(str(name), info)
        except ValueError as error:
            raise ValueError(f"{error}, or write none or learned") from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.gate == "rolling" and (self.lead_hours * 60) % self.period_minutes:
            raise fault("lead_hours", f"must be whole periods of {self.period_minutes} minutes")
        self._refuse_unused("a day-ahead gate" if self.gate == "day-ahead" else "", "lead_hours")
        self._refuse_unused("a rolling gate" if self.gate == "rolling" else "", "gate_hour")
        if self.source_correlation and self.correlation != "none":
            raise fault("source_correlation", "cannot go with correlation; keep one of them")
        try:
            self.rules()
        except InputError as error:
            key, _, rest = str(error).partition(" ")
            raise fault(key, rest) if key in _CLEARING_KEYS else error from None
        return self


class Requirements(Section):
    """The reserve to buy, in MW. A direction that is left out has no market."""

    up: Series | None = Field(None, description="More generation or less load.")
    down: Series | None = Field(None, description="Less generation or more load.")

    @model_validator(mode="after")
    def _some(self) -> Self:
        if self.up is None and self.down is None:
            raise ValueError("give up or down, such as `up: 50`")
        return self


class Activation(Section):
    """How much of the requirement is called."""

    spread: NonNegative = Field(
        0.3, description="The standard deviation of the called share; up is positive."
    )
    series: Series | None = Field(None, description="Recorded calls instead; up is positive.")
    unit: Literal["mw", "share"] = Field("mw", description="The unit of `series`.")
