"""The SUMO scenario of a run: the user's own, or one built from the corridor file."""

import xml.etree.ElementTree as ET
from dataclasses import dataclass, replace
from pathlib import Path

from paxwave.corridor.drawing import completed
from paxwave.corridor.hours import DAY_S, hours_text
from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import Twin
from paxwave.day.clock import week_second
from paxwave.day.periods import without_day
from paxwave.day.volumes import standard_day, with_token_volumes
from paxwave.errors import InputError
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
    start = corridor.twin.start
    corridor = corridor if start else without_day(corridor)
    if corridor.sumo_config:
        config = _in_period(SumoConfig.read(Path(corridor.sumo_config)), corridor.twin)
        return Scenario(corridor, config, {signal.id: signal.id for signal in corridor.signals})
    begin_s = week_second(start) % DAY_S if start else 0
    end_s = begin_s + (corridor.twin.duration_s or DEFAULT_DURATION_S)
    network, routes, path = (folder / "corridor.net.xml", folder / "corridor.rou.xml", folder / "corridor.sumocfg")
    wired = build_network(completed(with_token_volumes(corridor)), network)
    if start and not wired.volumes:
        wired = wired.model_copy(update={"volumes": standard_day()})
    write_demand(wired, network, seed, begin_s, end_s, routes)
    root = ET.Element("configuration")
    for option, value in {"net-file": network.name, "route-files": routes.name, "begin": begin_s, "end": end_s}.items():
        add(root, option, value=value)
    write_xml(root, path)
    light_ids = {signal.id: sumo_id(signal.id) for signal in corridor.signals}
    return Scenario(wired.model_copy(update={"sumo_config": str(path)}), SumoConfig.read(path), light_ids)


def _in_period(config: SumoConfig, twin: Twin) -> SumoConfig:
    """A scenario's own time is taken for the time since a midnight."""
    begin_s = config.begin_s
    if twin.start:
        begin_s += (week_second(twin.start) - begin_s) % DAY_S
        if begin_s >= config.end_s:
            covered = f"it runs only in the hours {hours_text(config.begin_s, config.end_s)}"
            raise InputError(f"{config.path}: the scenario has no traffic at {twin.start:%H:%M}, because {covered}")
    return replace(config, begin_s=begin_s, end_s=begin_s + twin.duration_s if twin.duration_s else config.end_s)
