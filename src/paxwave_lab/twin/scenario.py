"""The SUMO scenario of a run: the user's own, or one built from the corridor file."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass, replace
from pathlib import Path

from paxwave.corridor.drawing import completed
from paxwave.corridor.model import Corridor
from paxwave_lab.sumo_files import DEFAULT_DURATION_S, SumoConfig, add, write_xml
from paxwave_lab.twin.demand import write_demand
from paxwave_lab.twin.network import build_network
from paxwave_lab.twin.roads import sumo_id


@dataclass(frozen=True)
class Scenario:
    corridor: Corridor
    """With every derived and SUMO field filled in."""
    config: SumoConfig
    light_ids: dict[str, str]
    """SUMO's name for each signal."""


def prepare_scenario(corridor: Corridor, seed: int, folder: Path) -> Scenario:
    """A built scenario is written to `folder`, where SUMO's own programs can open it too."""
    if corridor.sumo_config:
        config = SumoConfig.read(Path(corridor.sumo_config))
        if corridor.twin.duration_s:
            config = replace(config, end_s=config.begin_s + corridor.twin.duration_s)
        return Scenario(corridor, config, {signal.id: signal.id for signal in corridor.signals})
    duration_s = corridor.twin.duration_s or DEFAULT_DURATION_S
    network, routes, path = (folder / "corridor.net.xml", folder / "corridor.rou.xml", folder / "corridor.sumocfg")
    wired = build_network(completed(corridor), network)
    write_demand(wired, network, seed, duration_s, routes)
    root = ET.Element("configuration")
    for option, value in {"net-file": network.name, "route-files": routes.name, "begin": 0, "end": duration_s}.items():
        add(root, option, value=value)
    write_xml(root, path)
    light_ids = {signal.id: sumo_id(signal.id) for signal in corridor.signals}
    return Scenario(wired.model_copy(update={"sumo_config": str(path)}), SumoConfig.read(path), light_ids)
