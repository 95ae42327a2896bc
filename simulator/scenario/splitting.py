"""One asset that offers under several names."""

from collections.abc import Iterator, Mapping
from typing import Any

from .providers import ProviderSpec
from .sources import Series

_KINDS = ("conventional", "storage", "demand-response", "wind", "solar")
_SIZES = (
    "capacity_mw",
    "minimum_mw",
    "ramp_mw_per_minute",
    "power_mw",
    "energy_mwh",
    "no_load_cost",
    "start_cost",
)


def with_parts(providers: Mapping[str, ProviderSpec]) -> dict[str, ProviderSpec]:
    """The providers, with NAME/1, NAME/2, ... in the place of each that is split."""
    found: dict[str, ProviderSpec] = {}
    for name, spec in providers.items():
        for part, own in _parts(name, spec) if spec.split > 1 else [(name, spec)]:
            if part != name and part in providers:
                raise ValueError(f"{name} is split, so its part is called {part}; rename the other")
            found[part] = own
    return found


def _parts(name: str, spec: ProviderSpec) -> Iterator[tuple[str, ProviderSpec]]:
    def share(series: Series) -> Series:
        return series.model_copy(update={"scale": series.scale / spec.split})

    keys = {key: value for key, value in spec if value}
    if spec.kind not in _KINDS or "soe" in keys:
        raise ValueError(f"{name} has no size that split could divide; list its parts yourself")
    changes: dict[str, Any] = {key: keys[key] / spec.split for key in _SIZES if key in keys}
    series = ("forecast", "actual", "available_mw")
    changes |= {key: share(keys[key]) for key in series if key in keys}
    if isinstance(steps := keys.get("marginal_cost"), dict):
        changes["marginal_cost"] = {mw / spec.split: cost for mw, cost in steps.items()}
    if "quantiles" in keys:
        changes["quantiles"] = {level: share(each) for level, each in keys["quantiles"].items()}
    changes |= {"split": 1, "split_sources": False, "part_of": spec.part_of or name}
    for number in range(1, spec.split + 1):
        part = f"{name}/{number}"
        source = {"source": part} if spec.split_sources else {}
        own = spec.model_copy(update=changes | source)
        own.model_fields_set.discard("split_sources")  # it has had its effect
        yield part, own
