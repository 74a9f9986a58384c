"""The Purdue coordination diagram and the split monitor of one phase, for each period on the same scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.hires.clock import QUARTER_MS
from paxwave.hires.events import Code
from paxwave.hires.records import GreenRecords, SignalRecords, rows_of
from paxwave.hires.sums import Measures
from paxwave_lab.measures_page import marks
from paxwave_lab.measures_page.axes import Seconds, TimeOfDay

GREEN, YELLOW, RED, INK = "#1f8f5a", "#d99a00", "#b3261e", "#1c2430"
ARRIVALS = {"Arrival on yellow or red": "#b4500a", "Arrival on green": "#0b63a8"}
CHANGES = {"Green starts": GREEN, "Yellow starts": YELLOW, "Red starts": RED}
ENDINGS = {"Cause not logged": "#8a94a1", "Gap out": "#009e73", "Max out": "#d55e00", "Force off": "#0b63a8"}
MOST_CYCLES = 250
"""With more than this, or with several days, a line is the median of each 15 minutes."""


class Period(NamedTuple):
    measures: Measures
    records: SignalRecords
    across: TimeOfDay


class Chart(NamedTuple):
    across: TimeOfDay
    up: Seconds
    dots: marks.Dots
    lines: list[marks.Stroke]
    caption: str


def coordination_diagrams(periods: Sequence[Period | None], phase: int) -> list[Chart | None]:
    """A cycle runs from the start of one red to the start of the next."""
    cycles = [each and _greens(each, phase, with_red=True) for each in periods]
    up = Seconds.covering(*(_changes_s(greens)[-1] for greens in cycles if greens))
    return [
        _coordination(period, phase, greens, up) if period and greens else None
        for period, greens in zip(periods, cycles, strict=True)
    ]


def split_monitors(periods: Sequence[Period | None], phase: int) -> list[Chart | None]:
    """Where the log mostly lacks the end of the red clearance, the green is drawn in place of the split."""
    greens = [each and _greens(each, phase) for each in periods]
    whole = all(np.isfinite(each.split_s).mean() >= 0.5 for each in greens if each)
    drawn = [each and (each if whole else _greens_alone(each)) for each in greens]
    up = Seconds.covering(*(values_s for each in drawn if each for values_s in (each.split_s, each.planned_split_s)))
    return [
        _split_monitor(period, phase, each, up, "split" if whole else "green") if period and each else None
        for period, each in zip(periods, drawn, strict=True)
    ]


def _greens(period: Period, phase: int, with_red: bool = False) -> GreenRecords | None:
    greens = period.records.greens
    rows = (greens.phase == phase) & (np.isfinite(greens.red_before_s) | (not with_red))
    return rows_of(greens, rows) if rows.any() else None


def _greens_alone(greens: GreenRecords) -> GreenRecords:
    return greens._replace(split_s=_green_s(greens), planned_split_s=np.full(len(greens.phase), np.nan))


def _green_s(greens: GreenRecords) -> Floats:
    return (greens.end_ms - greens.start_ms) / 1000


def _changes_s(greens: GreenRecords) -> tuple[Floats, Floats, Floats]:
    yellow_s = greens.red_before_s + _green_s(greens)
    return greens.red_before_s, yellow_s, yellow_s + np.nan_to_num(greens.yellow_s)


def _coordination(period: Period, phase: int, greens: GreenRecords, up: Seconds) -> Chart:
    changes_s = _changes_s(greens)
    since_ms = greens.start_ms - _ms(greens.red_before_s)
    until_ms = since_ms + _ms(changes_s[-1])
    arrivals = rows_of(period.records.arrivals, period.records.arrivals.phase == phase)
    which = since_ms.searchsorted(arrivals.time_ms, "right") - 1
    in_cycle = (which >= 0) & (arrivals.time_ms < until_ms[which])
    into_s = np.where(in_cycle, (arrivals.time_ms - since_ms[which]) / 1000, np.nan)
    kinds = arrivals.on_green.astype(np.int64)
    dots = marks.dots(period.across.along(arrivals.time_ms), up.up(into_s), kinds, list(ARRIVALS.values()))
    lines = [
        marks.Stroke(colour, _line(period.across, greens, since_ms, until_ms, up.up(values_s)))
        for colour, values_s in zip(CHANGES.values(), changes_s, strict=True)
    ]
    counted, platoon = (period.measures[key].get(str(phase)) for key in ("arrivals_on_green", "platoon_ratio"))
    caption = f"{counted['share']:.0%} of {counted['arrivals']:,} arrivals on green" if counted else "no arrivals"
    caption += f", platoon ratio {platoon['ratio']:.2f}" if platoon else ""
    return Chart(period.across, up, dots, lines, caption)


def _split_monitor(period: Period, phase: int, greens: GreenRecords, up: Seconds, name: str) -> Chart:
    across, kinds = period.across.along(greens.start_ms), np.maximum(greens.termination - Code.GAP_OUT + 1, 0)
    dots = marks.dots(across, up.up(greens.split_s), kinds, list(ENDINGS.values()))
    planned = marks.median_steps(across, up.up(greens.planned_split_s), period.across.length_ms // QUARTER_MS)
    lines = [marks.Stroke(INK, planned), marks.Stroke(RED, marks.ticks(across[greens.split_failure]))]
    median_s, high_s = np.nanpercentile(greens.split_s, [50, 85])
    caption = f"median {name} {median_s:.0f} s, 85th percentile {high_s:.0f} s"
    if (failures := period.measures["split_failures"].get(str(phase))) is not None:
        caption += f", {failures:,} split failure{'s' * (failures != 1)}"
    return Chart(period.across, up, dots, lines, caption)


def _line(across: TimeOfDay, greens: GreenRecords, since_ms: Ints, until_ms: Ints, up: Floats) -> str:
    middle = across.along(greens.start_ms)
    if across.days > 1 or len(up) > MOST_CYCLES:
        return marks.median_steps(middle, up, across.length_ms // QUARTER_MS)
    lefts, rights = (middle + (ms - greens.start_ms) / across.length_ms for ms in (since_ms, until_ms))
    return marks.steps(lefts, rights, up)


def _ms(times_s: Floats) -> Ints:
    times_ms: Ints = np.rint(1000 * times_s).astype(np.int64)
    return times_ms
