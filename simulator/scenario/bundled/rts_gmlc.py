"""Units and series of the RTS-GMLC test system (data: DOE/NREL/ALLIANCE)."""

from functools import cache
from typing import Any

import dispatches_sample_data.rts_gmlc as package
import pandas as pd

from ....inputs import InputError

# The data name no zone and have no daylight saving. Real-time PV output centres on 11:44, which at
# the system's 116° west is solar noon on UTC−8.
ZONE = "Etc/GMT+8"
_THERMAL = ("CC", "CT", "STEAM", "NUCLEAR")
_HYDRO = ("HYDRO", "ROR")
_WEATHER = {"WIND": "wind", "PV": "solar"}
_PRODUCTS = ("Spin_Up_R1", "Spin_Up_R2", "Spin_Up_R3", "Flex_Up", "Flex_Down", "Reg_Up", "Reg_Down")
_FILES = {"forecast": "DAY_AHEAD", "actual": "REAL_TIME"}


@cache
def _generators() -> pd.DataFrame:
    return pd.read_csv(package.source_data_path / "gen.csv", index_col="GEN UID")


def units() -> dict[str, dict[str, Any]]:
    """Provider keys by name, with only what the data say."""
    stores = pd.read_csv(package.source_data_path / "storage.csv")
    found: dict[str, dict[str, Any]] = {}
    for label, unit in _generators().to_dict("index").items():
        name, technology = str(label), unit["Unit Type"]
        if technology in _THERMAL + _HYDRO:
            found[name] = {
                "kind": "conventional",
                "source": "hydro" if technology in _HYDRO else "conventional",
                "capacity_mw": unit["PMax MW"],
                "minimum_mw": unit["PMin MW"],
                "ramp_mw_per_minute": unit["Ramp Rate MW/Min"],
                "mttf_hours": unit["MTTF Hr"],
                "mttr_hours": unit["MTTR Hr"],
                "offline": technology == "CT",
            }
        elif technology in _WEATHER:
            found[name] = {"kind": _WEATHER[technology], "capacity_mw": unit["PMax MW"]}
            found[name] |= {key: {"rts_gmlc": f"{name} {key}"} for key in _FILES}
        elif technology == "STORAGE":
            found[name] = {
                "kind": "storage",
                "power_mw": unit["PMax MW"],
                "energy_mwh": 1000 * stores.loc[stores["GEN UID"] == name, "Max Volume GWh"].max(),
                "efficiency": unit["Storage Roundtrip Efficiency"] / 100,
            }
        if name in found:  # the first digit of a bus is its region
            found[name]["zone"] = str(unit["Bus ID"] // 100)
    return found


@cache
def _table(name: str) -> pd.DataFrame:
    """A file of the data, which covers 2020 in equal steps, on a UTC index.

    The first hour also stands in for the hour before it, so that the whole year is there for a
    scenario on UTC−7 too, as stored ones are.
    """
    table = pd.read_csv(package.path / "timeseries_data_files" / f"{name}.csv")
    day = pd.to_datetime(pd.concat([table.pop(part) for part in ("Year", "Month", "Day")], axis=1))
    if "Period" in table:
        period = table.pop("Period")
        times = day + (period - 1) * (pd.Timedelta(days=1) / period.max())
    else:  # a row per day and a column per hour
        table = pd.DataFrame({"MW": table.to_numpy().ravel()})
        times = day.repeat(24) + pd.to_timedelta(list(range(24)) * len(day), unit="h")
    table = table.set_axis(pd.DatetimeIndex(times).tz_localize(ZONE).tz_convert("UTC"))
    before = table.shift(-1, freq="h")
    return pd.concat([before[before.index < table.index[0]], table])


def _reserve(name: str) -> pd.Series:
    return _table(f"Reserves/DAY_AHEAD_regional_{name}").iloc[:, 0].astype(float)


def series(name: str) -> pd.Series:
    """MW: a product's requirement, `up` or `down` for their sums, or a plant's series."""
    if name in _PRODUCTS:
        return _reserve(name)
    if name == "up":
        return sum((_reserve(f"Spin_Up_R{region}") for region in (1, 2, 3)), _reserve("Flex_Up"))
    if name == "down":
        return _reserve("Flex_Down")
    plant, _, which = name.partition(" ")
    technology = _generators()["Unit Type"].get(plant)
    if technology not in _WEATHER or which not in _FILES:
        raise InputError(
            f"rts_gmlc: there is no series {name}; write up, down, {', '.join(_PRODUCTS)}, or a "
            "wind or PV plant and forecast or actual, as in `309_WIND_1 actual`"
        )
    return _table(f"{technology}/{_FILES[which]}_{technology.lower()}")[plant].astype(float)
