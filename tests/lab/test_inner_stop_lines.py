"""A stop line inside a junction keeps its protection while its traffic clears, if the scenario's program does."""

import itertools
import xml.etree.ElementTree as ET

import pytest

from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.sumo_tools import run_tool
from paxwave_lab.twin.run import simulate
from support.junctions import program

PLACES = {"W": (-200, 0), "A": (0, 0), "B": (30, 0), "E": (230, 0), "N": (30, 200), "S": (30, -200)}
LINKS = ("WA", "AB"), ("AB", "BE"), ("NB", "BS")
"""The way in, the stop line inside, and the side street that crosses there."""
KEPT = [(20, "GGr"), (3, "yGr"), (2, "rGr"), (20, "rgG"), (3, "rgy"), (2, "rgr")]
WARNED = [(20, "GGr"), (3, "ygr"), (2, "rgr"), (20, "rgG"), (3, "rgy"), (2, "rgr")]
OUTER = [(20, "GGr"), (3, "Gyr"), (2, "Grr"), (20, "grG"), (3, "gry"), (2, "grr")]


def scenario(folder, phases):
    lit = 'type="traffic_light" tl="J"'
    nodes = (f'<node id="{n}" x="{x}" y="{y}" {lit if n in "AB" else ""}/>' for n, (x, y) in PLACES.items())
    edges = (f'<edge id="{name}" from="{name[0]}" to="{name[1]}"/>' for name in sorted({*itertools.chain(*LINKS)}))
    ways = [f'<connection from="{start}" to="{end}" fromLane="0" toLane="0"' for start, end in LINKS]
    lights = (f'{way} tl="J" linkIndex="{index}"/>' for index, way in enumerate(ways))
    parts = {"node": nodes, "edge": edges, "connection": (f"{way}/>" for way in ways)}
    parts["tllogic"] = [program("J", phases), *lights]
    for kind, rows in parts.items():
        (folder / kind).write_text(f"<{kind}s>{''.join(rows)}</{kind}s>")
    run_tool("netconvert", *(f"--{kind}-files={folder / kind}" for kind in parts), "-o", folder / "j.net.xml")
    flows = (
        f'<flow id="{a}" begin="0" end="200" period="9" from="{a}" to="{b}"/>' for a, b in (("WA", "BE"), LINKS[2])
    )
    (folder / "j.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    files = '<net-file value="j.net.xml"/><route-files value="j.rou.xml"/><end value="200"/>'
    (folder / "j.sumocfg").write_text(f"<configuration>{files}</configuration>")
    return import_sumo(folder / "j.sumocfg", folder / "out")


@pytest.mark.parametrize(("phases", "links"), [(KEPT, [1]), (WARNED, []), (OUTER, [])])
def test_only_an_inner_stop_line_that_the_program_gives_no_warning_keeps_its_protection(tmp_path, phases, links):
    (signal,) = scenario(tmp_path, phases).signals
    assert [link for group in signal.groups if group.keeps_protection for link in group.sumo_links] == links


@pytest.mark.parametrize("phases", [KEPT, WARNED])
def test_paxwave_shows_the_change_as_the_program_does(tmp_path, phases):
    corridor = scenario(tmp_path, phases)
    edited = corridor.signals[0].model_copy(update={"offset_s": 1})  # so that Paxwave's controller runs it, not SUMO's
    simulate(corridor.model_copy(update={"signals": (edited,)}), "fixed", 1, tmp_path / "run")
    rows = [
        (float(row.get("time")), row.get("state")) for row in ET.parse(tmp_path / "run/signals.xml").iter("tlsState")
    ]
    shown = [(time_s, state) for time_s, state in rows if 51 <= time_s <= 101]
    assert [(b[0] - a[0], a[1]) for a, b in itertools.pairwise(shown)] == phases
