"""A whole scenario, with every table expanded and every file located."""

from __future__ import annotations

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from .fields import Section, Share, Shift, Zone, fault, suggestion
from .oversight import AuditSpec, Penalty
from .providers import AnyProvider
from .rules import Activation, Market, Requirements
from .sources import FileSource

MOST_PROVIDERS = 20_000
# The keys whose value may be an absolute path, alone or as `path:ClassName`.
_FILE_KEYS = ("file", "correlation", "asset", "name", "rule")


class Overstating(Section):
    """Make some of the providers with a fixed strategy overstate, chosen by the seed."""

    share: Share = Field(0, description="The share of providers that overstate.")
    by: Shift = Field(0.05, description="What they add to each true reliability.")


class Imports(Section):
    """Keys that add providers, or fill in their keys. An entry in `providers` has the last word."""

    system: Literal["rts-gmlc"] | None = Field(None, description="Add this system's units.")
    tables: list[FileSource] = Field(
        [], description="Unit tables: a row per provider, with `name`, `kind` and a column per key."
    )
    defaults: dict[str, dict[str, Any]] = Field(
        {}, description="Provider keys for `all`, for a kind or for a source, in that order."
    )


class Scenario(Section):
    """Everything that decides a run. `load_scenario` makes one."""

    title: str = Field("", description="Shown in the report.")
    assumptions: list[str] = Field([], description="What was invented; shown in the report.")
    start: dt.date = Field(
        dt.date(2025, 3, 1), ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1),
        description="The first market day.",
    )  # fmt: skip
    days: int = Field(7, ge=1, le=3660, description="The number of market days.")
    training_days: int = Field(
        30, ge=0, le=366, description="Days before the start on which the operator learns."
    )
    timezone: Zone = Field("UTC", description="The zone of market days and of shown times.")
    currency: str = Field("$", max_length=8, description="A label for money.")
    seed: int = Field(0, ge=0, lt=2**63, description="Decides all weather, outages and draws.")
    draws: int = Field(10_000, ge=1, le=1_000_000, description="Sampled outcomes per period.")
    market: Market = Field(Market(), description="What is traded, and how.")
    requirement: Requirements = Field(description="The reserve to buy.")
    activation: Activation = Field(Activation(), description="How much is called.")
    audit: AuditSpec = Field(AuditSpec(), description="The test of claims.")
    penalty: Penalty = Field(Penalty(), description="Charges and sanctions.")
    overstating: Overstating = Field(Overstating(), description="A share of dishonest providers.")
    providers: dict[str, AnyProvider] = Field(
        min_length=1, max_length=MOST_PROVIDERS, description="Providers by name; `null` drops one."
    )

    @model_validator(mode="after")
    def _sources_exist(self) -> Self:
        sources = sorted({spec.source or spec.kind for spec in self.providers.values()})
        for key in ("source_correlation", "limited_sources"):
            for source in getattr(self.market, key) or ():
                if source not in sources:
                    hint = suggestion(source, sources)
                    raise fault(f"market.{key}", f"no provider has the source {source}; {hint}")
        return self

    def settings(self) -> dict[str, Any]:
        """Plain data that `load_scenario` reads back as this scenario."""
        settings: dict[str, Any] = _without_unused(self.model_dump(mode="json"))
        return settings

    def files(self) -> list[Path]:
        """Every data and code file that the scenario names."""
        found: dict[Path, str] = {}
        _map_files(self.settings(), lambda path: found.setdefault(path, ""))
        return sorted(found)

    def with_files(self, moved: Mapping[Path, Path]) -> Scenario:
        """The same scenario, reading its files from other places."""
        settings = _map_files(self.settings(), lambda path: str(moved.get(path, path)))
        return Scenario.model_validate(settings)

    def fingerprint(self) -> str:
        """A hash of the settings and of the files' contents, wherever the files are."""
        digests = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in self.files()}
        settings = _map_files(self.settings(), digests.__getitem__)
        return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


def _without_unused(value: Any) -> Any:
    """Write constant series as numbers, and drop the keys that a series does not use."""
    if not isinstance(value, dict):
        return value
    if "rts_gmlc" in value and "scale" in value:
        if value["value"] is not None and value["scale"] == 1:
            return value["value"]
        return {key: item for key, item in value.items() if item not in (None, {})}
    return {key: _without_unused(item) for key, item in value.items()}


def _map_files(value: Any, change: Callable[[Path], str], key: str = "") -> Any:
    if isinstance(value, dict):
        if key in ("parameters", "where"):
            return value
        return {name: _map_files(item, change, name) for name, item in value.items()}
    if key in _FILE_KEYS and isinstance(value, str) and Path(value).is_absolute():
        if key in ("file", "correlation"):
            return change(Path(value))
        file, _, attribute = value.rpartition(":")
        return f"{change(Path(file))}:{attribute}"
    return value
