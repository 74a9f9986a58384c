"""Dots and lines, in a form whose size does not grow with the log. Positions are from 0 to 1, across and up."""

import base64
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.hires.batch import groups_of, runs_of

WIDTH, HEIGHT = 2000, 600
"""Of the drawing's own grid, which the page stretches to fit."""
MOST_DOTS = 3000
"""More than this are drawn as shading."""
COLUMNS, ROWS, SHADES = 288, 72, 5
DARKEST_PERCENT = 97


class Stroke(NamedTuple):
    colour: str
    path: str


class Dots(NamedTuple):
    strokes: list[Stroke]
    shading: str | None
    """A picture's data address, in place of the strokes."""
    above: int
    """How many lie over the top of the chart."""


def dots(across: Floats, up: Floats, kinds: Ints, colours: Sequence[str]) -> Dots:
    """`kinds` are places in `colours`. A dot with no height is left out."""
    shown, above = (up <= 1) & (across <= 1), int((up > 1).sum())
    across, up, kinds = across[shown], up[shown], kinds[shown]
    if len(kinds) > MOST_DOTS:
        return Dots([], _shading(across, up, kinds, colours), above)
    paths = ((kind, "".join(f"M{at}h0" for at in _points(across[rows], up[rows]))) for kind, rows in groups_of(kinds))
    return Dots([Stroke(colours[kind], path) for kind, path in paths], None, above)


def steps(lefts: Floats, rights: Floats, up: Floats) -> str:
    """A level for each span in turn. Those that touch are joined."""
    shown = np.isfinite(up) & (lefts <= rights) & (lefts <= 1)
    starts, ends = (np.rint(WIDTH * np.minimum(each[shown], 1)).astype(int).tolist() for each in (lefts, rights))
    levels = np.rint(HEIGHT * (1 - np.minimum(up[shown], 1.1))).astype(int).tolist()
    return "".join(
        f"V{level}H{end}" if start == before else f"M{start} {level}H{end}"
        for start, end, level, before in zip(starts, ends, levels, [None, *ends], strict=False)
    )


def median_steps(across: Floats, up: Floats, parts: int) -> str:
    """The median height in each of so many equal parts of the width."""
    known: Flags = np.isfinite(up) & (across < 1)
    which, up = (across[known] * parts).astype(np.int64), up[known]
    order = np.lexsort((up, which))
    which, up = which[order], up[order]
    runs = list(runs_of(which))
    lefts = np.array([which[run.start] for run in runs], float)
    medians = np.array([(up[(run.start + run.stop - 1) // 2] + up[(run.start + run.stop) // 2]) / 2 for run in runs])
    return steps(lefts / parts, (lefts + 1) / parts, medians)


def ticks(across: Floats) -> str:
    """Marks that hang from the top, longer where more fall together."""
    columns, counts = np.unique(np.rint(across[across <= 1] * COLUMNS), return_counts=True)
    lengths = np.ceil(HEIGHT / 10 * counts / counts.max(initial=1))
    return "".join(f"M{at * WIDTH / COLUMNS:.0f} 0v{length:.0f}" for at, length in zip(columns, lengths, strict=True))


def _points(across: Floats, up: Floats) -> list[str]:
    return [f"{x:.0f} {y:.0f}" for x, y in zip((WIDTH * across).tolist(), (HEIGHT * (1 - up)).tolist(), strict=True)]


def _shading(across: Floats, up: Floats, kinds: Ints, colours: Sequence[str]) -> str:
    """Each cell has the colour of most of its dots, and is darker the more it has."""
    rows = np.minimum((1 - up) * ROWS, ROWS - 1).astype(np.int64)
    cells = rows * COLUMNS + np.minimum(across * COLUMNS, COLUMNS - 1).astype(np.int64)
    counts = np.bincount(cells * len(colours) + kinds, minlength=ROWS * COLUMNS * len(colours))
    counts = counts.reshape(ROWS, COLUMNS, len(colours))
    totals = counts.sum(axis=2)
    shades = np.ceil(SHADES * np.minimum(totals / np.percentile(totals[totals > 0], DARKEST_PERCENT), 1))
    pixels = np.where(totals > 0, counts.argmax(axis=2) * SHADES + shades, 0).astype(np.uint8)
    palette = bytes(3) + b"".join(bytes.fromhex(colour[1:]) * SHADES for colour in colours)
    opacities = bytes([0, *np.linspace(80, 255, SHADES).astype(int).tolist() * len(colours)])
    return "data:image/png;base64," + base64.b64encode(_png(pixels.tolist(), palette, opacities)).decode()


def _png(rows: list[list[int]], palette: bytes, opacities: bytes) -> bytes:
    chunks = {
        b"IHDR": struct.pack(">II5B", len(rows[0]), len(rows), 8, 3, 0, 0, 0),
        b"PLTE": palette,
        b"tRNS": opacities,
        b"IDAT": zlib.compress(b"".join(bytes([0, *row]) for row in rows)),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
