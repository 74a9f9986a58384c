"""A grid's SUMO network. Its signal programs are netconvert's, so they owe nothing to Paxwave."""

import math
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path

from paxwave_lab.suite.grid import Grid, Node, is_main, node_id
from paxwave_lab.sumo_files import add, write_xml
from paxwave_lab.sumo_tools import run_tool

CROSS_KPH = 40
PROGRAMS = ("--tls.cycle.time=90", "--tls.allred.time=1", "--tls.left-green.time=10", "--tls.yellow.min-decel=2.5")


def write_network(grid: Grid, path: Path) -> None:
    nodes, edges = ET.Element("nodes"), ET.Element("edges")
    for node in sorted({node for link in grid.links() for node in link}):
        (x_m, y_m), kind = grid.place_m(node), "traffic_light" if grid.is_signal(node) else "priority"
        add(nodes, "node", id=node_id(node), x=x_m, y=y_m, type=kind)
    for start, end in grid.links():
        _add_link(grid, start, end, nodes, edges)
    with tempfile.TemporaryDirectory() as scratch:
        files = ("-n", write_xml(nodes, Path(scratch, "nodes.xml")), "-e", write_xml(edges, Path(scratch, "edges.xml")))
        run_tool("netconvert", *files, "--no-turnarounds", *PROGRAMS, "-o", path)


def _add_link(grid: Grid, start: Node, end: Node, nodes: ET.Element, edges: ET.Element) -> None:
    names, main, ends = grid.edge_ids(start, end), is_main(start, end), [node_id(start), node_id(end)]
    if grid.has_bay(start, end):
        (start_m, y_m), (end_m, _) = grid.place_m(start), grid.place_m(end)
        add(nodes, "node", id=names[1], x=end_m - math.copysign(grid.bay_m, end_m - start_m), y=y_m, type="priority")
        ends.insert(1, names[1])
    bus_lanes, speed_mps = int(main and grid.bus_lanes), (grid.speed_kph if main else CROSS_KPH) / 3.6
    for bays, name in enumerate(names):
        lanes = bus_lanes + grid.lanes(start, end) + bays
        where = {"from_": ends[bays], "to": ends[bays + 1]}
        edge = add(edges, "edge", id=name, **where, numLanes=lanes, speed=f"{speed_mps:.2f}", priority=1 + main)
        if bus_lanes:
            add(edge, "lane", index=0, allow="bus")
