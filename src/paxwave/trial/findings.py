"""The result of an evaluation, as `evaluation.json` has it."""

import math
from typing import Literal, NamedTuple

from pydantic import BaseModel

from paxwave.trial.paired import Effect

Verdict = Literal["better", "worse", "unclear", "not measured"]

SMALLEST_SHARE = 0.05
"""A trial is not prolonged to find a change smaller than this."""
SMALLEST_IN_BIASES = 4
"""Nor is it to find one that the error of the estimate would hide."""
MOST_DAYS = 365


class Measure(NamedTuple):
    title: str
    unit: str
    meaning: str
    lacking: str
    more_is_better: bool = False


MEASURES = {
    "person_delay": Measure(
        "Delay for each person",
        "s",
        "Time lost on the street by people in cars and buses. The cars' part is an estimate.",
        "It needs the controllers' logs.",
    ),
    "bus_travel_time": Measure(
        "Bus travel time", "s", "A bus's time past the signals, with its stops.", "It needs bus positions."
    ),
    "bus_reliability": Measure(
        "Variation in bus travel time",
        "s",
        "How far a trip is from its route's average. Less means a more reliable bus.",
        "It needs bus positions, with several trips of each route.",
    ),
    "arrivals_on_green": Measure(
        "Arrivals on green",
        "%",
        "The share of vehicles that come up to a green light.",
        "It needs advance detectors.",
        more_is_better=True,
    ),
    "split_failures": Measure(
        "Split failures",
        "%",
        "The share of greens that end with vehicles still waiting.",
        "It needs presence detectors at the stop line.",
    ),
    "pedestrian_delay": Measure(
        "Pedestrian delay", "s", "From the first push of the button to the walk.", "It needs pushes of the buttons."
    ),
}


class Finding(BaseModel):
    """A change is on less off, in the measure's unit. The intervals are of 95%."""

    unit: str
    verdict: Verdict = "not measured"
    pairs: int = 0
    off: float | None = None
    on: float | None = None
    change: float | None = None
    interval: tuple[float, float] | None = None
    change_percent: float | None = None
    interval_percent: tuple[float, float] | None = None
    sought: float | None = None
    """The size of change that `more_days` would show four times in five."""
    more_days: int | None = None
    """0 if a change is shown, or any worth finding is ruled out. Null if a year would not do, or if not measured."""


class Evaluation(BaseModel):
    version: Literal[1] = 1
    corridor: str
    arterial: str
    arterial_name: str
    signals: int
    start: str
    end: str
    """Of the pairs that were used, in local time."""
    days: float
    """The trial's days that those pairs amount to."""
    pairs_planned: int
    pairs: int
    settling_s: int
    hours_on: float
    hours_off: float
    bus_trips: int
    driven_share_on: float | None = None
    driven_share_off: float | None = None
    """The share of the measured time for which the gateway commanded the signals. Null with no audit log."""
    overloaded_share: float
    """The share of the cars' delay that was in queues that did not clear, whose length no detector shows."""
    person_hours_a_day: float | None = None
    person_hours_a_day_interval: tuple[float, float] | None = None
    """The change in delay if Paxwave drove for all the trial's hours of one day."""
    more_days: int | None
    """For person delay."""
    measures: dict[str, Finding]
    person_delay_by_pair: list[tuple[float, float]]
    """On and off, in time order."""
    notes: list[str]


def model_error_share(effect: Effect | None, overloaded_share: float) -> float:
    """The standard deviation of what the estimate of person delay gets wrong, however long the trial is.

    The three parts were measured against SUMO. They go with the delay, its change, and the queues that never clear.
    """
    change_share = effect.share.value if effect and effect.share else 0.0
    return math.hypot(0.025, 0.15 * change_share, 0.15 * overloaded_share)


def finding_of(
    measure: Measure, effect: Effect | None, pairs: int, pairs_a_day: float, bias_share: float = 0
) -> Finding:
    """`bias_share` is the standard deviation of an error that more days would not reduce, over the off value."""
    if effect is None:
        return Finding(unit=measure.unit, pairs=pairs)
    change, bias = effect.change, bias_share * abs(effect.off)
    low, high = change.interval(bias)
    finding = Finding(
        unit=measure.unit,
        verdict="unclear" if low <= 0 <= high else "better" if (low > 0) == measure.more_is_better else "worse",
        pairs=pairs,
        off=effect.off,
        on=effect.off + change.value,
        change=change.value,
        interval=(low, high),
        more_days=0,
    )
    if effect.share:
        least, most = effect.share.interval(bias_share)
        finding.change_percent, finding.interval_percent = 100 * effect.share.value, (100 * least, 100 * most)
    if finding.verdict == "unclear":
        smallest = max(SMALLEST_SHARE * abs(effect.off), SMALLEST_IN_BIASES * bias)
        finding.sought = max(abs(change.value), smallest)
        growth = change.growth_needed(finding.sought, bias)
        days = None if growth is None else max(1, math.ceil((growth - 1) * pairs / pairs_a_day))
        days = 0 if max(-low, high) <= smallest else days
        finding.more_days = days if days is not None and days <= MOST_DAYS else None
    return finding
