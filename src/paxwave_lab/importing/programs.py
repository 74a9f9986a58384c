"""Find the program that each signal of a SUMO scenario runs."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from paxwave.errors import InputError
from paxwave_lab.importing.links import Links
from paxwave_lab.importing.nema import nema_program
from paxwave_lab.importing.phased import phased_program
from paxwave_lab.importing.program import NotUnderstoodError, Program
from paxwave_lab.sumo_files import SumoConfig, read_xml

PHASED_TYPES = ("static", "actuated", "delay_based")


class Logic(NamedTuple):
    element: ET.Element
    source: str
    waut: ET.Element | None = None
    """The schedule by which the scenario changes this signal's program, if it does."""
    programs: Mapping[str, ET.Element] = {}
    """All of this signal's, by name."""

    def of_program(self, name: str) -> "Logic":
        element = self.programs.get(name)
        return Logic(ET.Element("tlLogic", programID=name) if element is None else element, self.source)


def read_logics(config: SumoConfig) -> dict[str, Logic]:
    """By signal, the program that SUMO starts it with: the first of its schedule, or else the last one loaded."""
    found: dict[str, Logic] = {}
    programs: defaultdict[str, dict[str, ET.Element]] = defaultdict(dict)
    wauts, waut_ids = dict[str, ET.Element](), dict[str, str]()
    for path in (config.network, *config.additionals):
        root = read_xml(path)
        wauts |= {waut.get("id", ""): waut for waut in root.iter("WAUT")}
        waut_ids |= {tie.get("junctionID", ""): tie.get("wautID", "") for tie in root.iter("wautJunction")}
        for logic in root.iter("tlLogic"):
            name = logic.get("id", "")
            if logic.find("phase") is not None or logic.get("programID") == "off":
                found[name], programs[name][logic.get("programID", "")] = Logic(logic, str(path)), logic
            elif name in found and "offset" in logic.attrib:
                programs[name].get(logic.get("programID", ""), found[name].element).set(
                    "offset", logic.attrib["offset"]
                )
    for name in found.keys() & waut_ids.keys():
        if (waut := wauts.get(waut_ids[name])) is not None:
            last = found[name]._replace(waut=waut, programs=programs[name])
            found[name] = last._replace(element=last.of_program(waut.get("startProg", "")).element)
    return found


def read_program(logic: Logic, links: Links, config: SumoConfig) -> Program:
    """A program that SUMO itself could not load is an error. One that it could is never more than left alone."""
    element, kind = logic.element, logic.element.get("type", "static")
    if element.get("programID") == "off" or config.flag("tls.all-off"):
        raise NotUnderstoodError("it is switched off")
    if element.find("phase") is None:
        raise NotUnderstoodError(f"it has no program {element.get('programID')}")
    if kind not in (*PHASED_TYPES, "NEMA"):
        raise NotUnderstoodError(f"its program is of type {kind}")
    if any("duration" not in phase.attrib for phase in element.iter("phase")):
        raise InputError(f"{logic.source}: the program of signal {element.get('id')!r} lacks 'duration'")
    try:
        return (
            nema_program(element, config.step_s) if kind == "NEMA" else phased_program(element, links, config.begin_s)
        )
    except KeyError as error:
        raise NotUnderstoodError(f"its program lacks {error}") from None
    except (ValueError, IndexError, StopIteration) as error:
        raise NotUnderstoodError(f"its program cannot be read ({error or 'its rings do not fit its phases'})") from None
