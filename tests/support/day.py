"""Corridors with a day, and what SUMO recorded of their signals."""

import xml.etree.ElementTree as ET
from itertools import pairwise

import yaml

from paxwave.corridor.files import corridor_path, load_corridor

NIGHT_SPLITS_S = {
    "ashby": {2: 24, 1: 12, 4: 24, 5: 12, 6: 24, 8: 24},
    "heinz": {2: 34, 4: 26, 6: 34, 8: 26},
}
"""A 60 s cycle for two of San Pablo Avenue's signals."""


def with_day(folder, source="san-pablo", settings=(), **parts):
    """The corridor with these top-level keys, as read from `folder/corridor.yaml`."""
    document = yaml.safe_load(corridor_path(source).read_text())
    (folder / "corridor.yaml").write_text(yaml.safe_dump(document | parts, sort_keys=False))
    return load_corridor(folder, settings)


def night_plan(hours="22:00-06:00", **more):
    signals = {name: {"splits_s": splits_s, "offset_s": 10, **more} for name, splits_s in NIGHT_SPLITS_S.items()}
    return {"id": "night", "when": [{"hours": hours}], "signals": signals}


def states(run, light_id):
    rows = ET.parse(run / "signals.xml").iter("tlsState")
    return [(float(row.get("time")), row.get("state")) for row in rows if row.get("id") == light_id]


def green_ends_s(run, light_id, link, from_s=0, until_s=float("inf")):
    changes = pairwise(states(run, light_id))
    ends_s = (at_s for (_, before), (at_s, now) in changes if before[link] in "Gg" and now[link] not in "Gg")
    return [end_s for end_s in ends_s if from_s <= end_s < until_s]


def link_of(run, light_id, from_edge, to_edge):
    """SUMO's number for the link between two roads of a drawn corridor."""
    links = (each for each in ET.parse(run / "corridor.net.xml").iter("connection") if each.get("tl") == light_id)
    ours = (c for c in links if c.get("from").startswith(from_edge) and c.get("to").startswith(to_edge))
    return int(next(ours).get("linkIndex"))
