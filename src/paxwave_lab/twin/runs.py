"""The single vehicles of `twin.runs`, such as a fire engine on a call."""

import xml.etree.ElementTree as ET
from typing import Any

from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import Run
from paxwave.errors import InputError
from paxwave_lab.sumo_files import SumoConfig, add
from paxwave_lab.twin.roads import Roads


def named_runs(corridor: Corridor) -> dict[str, Run]:
    """By the id of each one's vehicle."""
    return {f"run.{number}": run for number, run in enumerate(corridor.twin.runs, 1)}


def sumo_class(corridor: Corridor, class_id: str) -> str:
    """What the twin makes a vehicle of this class."""
    if not (names := corridor.classes[class_id].sumo_classes):
        raise InputError(f"the twin cannot make a vehicle of class {class_id!r}: give it `sumo_classes`, such as [bus]")
    return names[0]


def declare_runs(corridor: Corridor, config: SumoConfig, net: Any, imported: bool, additional: ET.Element) -> None:
    for name, run in sorted(named_runs(corridor).items(), key=lambda each: each[1].at_s):
        edges = run.via if imported else Roads(corridor).path(run.via)
        for edge in (edge for edge in edges if not net.hasEdge(edge)):
            raise InputError(f"twin.runs: {config.network} has no edge {edge!r}")
        add(additional, "vType", id=name, vClass=sumo_class(corridor, run.vehicle_class))
        way = {"from_": edges[0], "to": edges[-1]} | ({"via": " ".join(edges[1:-1])} if edges[2:] else {})
        start = {"depart": config.begin_s + run.at_s, "departLane": "best", "departSpeed": "max"}
        add(additional, "trip", id=name, type=name, **start, **way)


def unfinished_runs(corridor: Corridor, finished: set[str]) -> list[str]:
    return [
        f"The run that sets off at {run.at_s:g} s had not finished when the simulation ended."
        for name, run in named_runs(corridor).items()
        if name not in finished
    ]
