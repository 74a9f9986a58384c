"""Write a grid as a SUMO scenario."""

import random
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from paxwave_lab.suite.cars import car_routes_vph
from paxwave_lab.suite.grid import Grid, Node, Street, is_main
from paxwave_lab.suite.roads import write_network
from paxwave_lab.sumo_files import DEFAULT_DURATION_S, add, write_xml

STOP_LENGTH_M, NEAR_SIDE_M, FAR_SIDE_M = 15, 5, 15
"""The last two are from the junction to the stop."""
DWELLS_S = (12, 30)


def write_scenario(grid: Grid, folder: Path) -> Path:
    """Returns its configuration. The folder's name names the files, and seeds what the grid leaves to chance."""
    folder.mkdir(parents=True, exist_ok=True)
    name, draw = folder.name, random.Random(folder.name)
    routes, stops = ET.Element("routes"), ET.Element("additional")
    add(routes, "vType", id="car", vClass="passenger")
    add(routes, "vType", id="bus", vClass="bus")
    entering = {"end": DEFAULT_DURATION_S, "departLane": "best", "departSpeed": "max"}
    for number, (route, volume_vph) in enumerate(car_routes_vph(grid, draw).items()):
        period = f"exp({volume_vph / 3600:.8f})"
        flow = add(routes, "flow", id=f"cars{number}", type="car", begin=0, period=period, **entering)
        add(flow, "route", edges=_edges(grid, route))
    lines = sorted((draw.randrange(grid.bus_headway_s), street) for street in _bus_streets(grid))
    for number, (begin_s, street) in enumerate(lines):
        flow = add(routes, "flow", id=f"line{number}", type="bus", begin=begin_s, period=grid.bus_headway_s, **entering)
        add(flow, "route", edges=_edges(grid, street))
        for place in range(1, len(street) - 1, 2) if street in grid.streets() else ():
            stop = add(stops, "busStop", id=f"line{number}.{place}", **_stop_at(grid, *street[place - 1 : place + 2]))
            add(flow, "stop", busStop=stop.attrib["id"], duration=draw.randint(*DWELLS_S))
    write_network(grid, folder / f"{name}.net.xml")
    options = {
        "net-file": f"{name}.net.xml",
        "route-files": write_xml(routes, folder / f"{name}.rou.xml").name,
        "additional-files": write_xml(stops, folder / f"{name}.add.xml").name,
        "begin": 0,
        "end": DEFAULT_DURATION_S,
    }
    config = ET.Element("configuration")
    for option, value in options.items():
        add(config, option, value=value)
    return write_xml(config, folder / f"{name}.sumocfg")


def _edges(grid: Grid, nodes: Sequence[Node]) -> str:
    return " ".join(name for link in pairwise(nodes) for name in grid.edge_ids(*link))


def _bus_streets(grid: Grid) -> Iterator[Street]:
    yield from (each for each in grid.streets() if is_main(*each[:2]) or (grid.cross_buses and each[0][0] % 2))
    for column in range(1, len(grid.blocks_m) + 1) if grid.turning_buses else ():
        onward = ((column + 1, row) for row in range(1, len(grid.depths_m) + 3))
        yield [(column, 0), (column, 1), *onward]


def _stop_at(grid: Grid, before: Node, at: Node, after: Node) -> dict[str, object]:
    """In the kerb lane. SUMO counts a negative position from the lane's end."""
    if grid.stops == "near":
        edge, start_m = grid.edge_ids(before, at)[-1], -NEAR_SIDE_M - STOP_LENGTH_M
    else:
        edge, start_m = grid.edge_ids(at, after)[0], FAR_SIDE_M
    return {"lane": f"{edge}_0", "startPos": start_m, "endPos": start_m + STOP_LENGTH_M}
