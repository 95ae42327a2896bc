"""What it takes to repeat a run, and whose data it rests on."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import yaml

from ..simulator.scenario.bundled import rts_gmlc

RTS_GMLC_CREDIT = (
    "These results use data of the RTS-GMLC test system. Credit: DOE/NREL/ALLIANCE (the U.S. "
    "Department of Energy, the National Renewable Energy Laboratory and the Alliance for "
    "Sustainable Energy, LLC)."
)


def credit(scenario: Mapping[str, Any]) -> str:
    """The credit that the data ask for: a resolved scenario shows them by a series or a unit."""
    has_series = '"rts_gmlc":' in json.dumps(scenario)
    has_unit = not scenario["providers"].keys().isdisjoint(rts_gmlc.units())
    return RTS_GMLC_CREDIT if has_series or has_unit else ""


def study_credit(record: Mapping[str, Any]) -> str:
    """The first release stored only the name of a study's scenario."""
    if "scenario" in record:
        return credit(record["scenario"])
    return RTS_GMLC_CREDIT if record["study"]["scenario"] == "rts-gmlc" else ""


def data_notice() -> str:
    """The notice that must go with copies of the RTS-GMLC data, such as its requirements."""
    return (files("dispatches_sample_data.rts_gmlc") / "LICENSE.md").read_text("utf-8")


def scenario_yaml(scenario: Mapping[str, Any]) -> str:
    """The resolved scenario, as a file that `reservesim run` reads."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text: str = yaml.dump(
        scenario, Dumper=dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return text
