"""An independent judge of what a signal showed."""

import math
import re


def assert_safe(signal, rows):
    """Judged from the file's figures and the letters shown, with none of the product's safety code."""
    shown = {group.id: "".join(row[group.id] for row in rows).lower() for group in signal.groups}
    for group in signal.groups:
        letters = shown[group.id]
        assert "gr" not in letters
        for green in re.findall(r"(?<=[ry])g+(?=y)", letters):
            assert len(green) >= max(group.min_green_s, group.walk_s + group.pedestrian_clearance_s)
        for yellow in re.finditer(r"(?<=g)y+(?=[rg])", letters):
            assert len(yellow[0]) >= group.yellow_s
            clear_until = yellow.end() + math.ceil(group.red_clearance_s)
            assert not any("g" in shown[other][yellow.start() : clear_until] for other in group.conflicts)
        for other in group.conflicts:
            assert not any(a != "r" and b == "g" for a, b in zip(letters, shown[other], strict=True))
    for crossing in signal.crossings:
        letters = "".join(row[crossing.id] for row in rows)
        assert all(own == "r" or its == "g" for own, its in zip(letters, shown[crossing.group], strict=True))
        for walk, clearance in re.findall(r"(G+)(y*)r", letters):
            assert (len(walk), len(clearance)) == (crossing.walk_s, crossing.clearance_s)
