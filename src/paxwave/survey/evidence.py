"""What one channel's pulses say about each phase."""

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.hires.events import Code
from paxwave.survey.history import History, Spans, union

Chances = dict[int, float]
"""By phase. They add up to 1, or to less if the channel may serve none of them."""

START_UP_S, RUN_OUT_S = 0.5, 4.0
"""Vehicles cross the stop line from this long after a green starts until this long after it ends."""
SURGE_S = 5.0
STANDING_S = 4.0
"""A vehicle that is on a detector for longer has stopped."""
FEWEST_STANDING = 5
LEAST_GREEN_OVER_RED, LEAST_IN_GREEN = 1.5, 0.1
"""In every part of its green, a channel is at least this active, as a share of its mean for the green."""
MOST_IN_RED = 0.35
"""The flow over a stop line in red, with its turns on red, as a share of that in green."""
CALL_WITHIN_S = 0.3
LEAST_CALLING_SHARE, LEAST_CALLS_OVER_CHANCE = 0.1, 3
CHANCE_GAIN, LEAST_DOUBT, DOUBT_SHARE = 8.0, 2.0, 0.05
"""Gains are logarithms of likelihood ratios. The models are rough, so the doubt about one grows with its size."""


class Habits(NamedTuple):
    """How a channel behaves in the cycles of one phase."""

    standing_share: float
    """Of its pulses in red: those in which a vehicle stood."""
    release_s: float
    """From the start of green until a standing vehicle leaves, in the quickest quarter of cycles."""
    red_flow: float
    """Its pulses a second in red as a share of those in green: in all, or around the green's start if that is more."""
    moving_s: float
    """The median pulse in green."""


def flowing(greens: Spans) -> Spans:
    return union(Spans(greens.starts_s + START_UP_S, greens.ends_s + RUN_OUT_S))


def habits(pulses: Spans, greens: Spans, logged_s: float) -> Habits:
    flow = flowing(greens)
    moving, flow_s = flow.hold(pulses.starts_s), float(flow.lengths_s.sum())
    in_red = pulses.where(~moving & ~flow.hold(pulses.starts_s + STANDING_S))
    waited = greens.starts_s[pulses.where(pulses.lengths_s > STANDING_S).hold(greens.starts_s)]
    releases_s = pulses.ends_s[pulses.ends_s.searchsorted(waited)] - waited
    edges_s = greens.starts_s + START_UP_S
    before, after = (_count(pulses.starts_s, edges_s + at_s, SURGE_S) for at_s in (-SURGE_S, 0))
    overall = (~moving).sum() / max(1.0, logged_s - flow_s) * flow_s / max(1, moving.sum())
    return Habits(
        standing_share=float((in_red.lengths_s > STANDING_S).sum() / (in_red.size + 2)),
        release_s=float(np.percentile(releases_s, 25)) if len(waited) else math.inf,
        red_flow=max(float(overall), (before + 1) / (after + 1)),
        moving_s=float(np.median(pulses.lengths_s[moving])) if moving.any() else math.inf,
    )


class Colours:
    """A log cut into pieces, and those sorted into states by the phases whose traffic can move."""

    def __init__(self, history: History) -> None:
        flows = {phase: flowing(greens) for phase, greens in history.greens.items()}
        edges_s = np.unique(np.concatenate([*history.logged, *(edge for flow in flows.values() for edge in flow)]))
        pieces = Spans(edges_s[:-1], edges_s[1:])
        self._pieces = pieces.where(history.logged.hold(pieces.starts_s))
        shown = np.array([flow.hold(self._pieces.starts_s) for flow in flows.values()])
        states, self._states = np.unique(shown, axis=1, return_inverse=True)
        self._moving = dict(zip(flows, states, strict=True))

    def by_leaving(self, pulses: Spans) -> Chances:
        """A vehicle that stands on a detector leaves it when its phase turns green."""
        if (pulses.lengths_s > STANDING_S).sum() < FEWEST_STANDING:
            return dict.fromkeys(self._moving, 0.0)
        return _chances(self._gains(pulses, pulses.within_s(*self._pieces)))

    def by_flow(self, pulses: Spans, gated: Collection[int]) -> Chances:
        """A stop line is crossed only in green. `gated` are the phases whose red all but stops the pulses."""
        gains = self._gains(pulses, self._pieces.lengths_s)
        return _chances({phase: gain * (phase in gated) for phase, gain in gains.items()})

    def _gains(self, pulses: Spans, exposures_s: Floats) -> dict[int, float]:
        """By phase: how well a low rate of pulse ends in its red, and high ones in its green, fit the log."""
        ended = np.diff([pulses.ends_s.searchsorted(edge) for edge in self._pieces], axis=0)[0]
        counts, times_s = (np.bincount(self._states.ravel(), each) for each in (ended, exposures_s))

        def rate(states: Flags) -> float:
            return float((counts[states].sum() + 0.5) / (times_s[states].sum() + 0.5))

        def fit(rates: Floats | float) -> float:
            return float((counts * np.log(rates) - rates * times_s).sum())

        gains, anyhow = {}, fit(rate(np.ones(len(counts), np.bool_)))
        for phase, moving in self._moving.items():
            red, green = rate(~moving), rate(moving)
            least = max(math.sqrt(red * green), LEAST_IN_GREEN * green)
            rates = np.where(moving, np.clip(counts / (times_s + 0.5), least, green), red)
            gains[phase] = max(0.0, fit(rates) - anyhow) * (green > LEAST_GREEN_OVER_RED * red)
        return gains


def by_calls(history: History, pulses: Spans) -> Chances:
    """A controller logs a call (event 43) at the moment that one of the phase's channels comes on."""
    gains, logged_s = {}, float(history.logged.lengths_s.sum())
    for phase in history.greens:
        calls_s = history.of(Code.CALL, phase)
        matched = _count(calls_s, pulses.starts_s - 0.05, CALL_WITHIN_S)
        by_chance = _count(calls_s, pulses.starts_s - 3.05, 3.0) * CALL_WITHIN_S / 3.0
        by_chance = max(by_chance, len(calls_s) / logged_s * CALL_WITHIN_S * pulses.size)
        often = matched > max(LEAST_CALLING_SHARE * pulses.size, LEAST_CALLS_OVER_CHANCE * by_chance)
        gains[phase] = matched * math.log(matched / by_chance) - matched + by_chance if often else 0.0
    return _chances(gains)


def combined(*opinions: Chances) -> Chances:
    """Independent opinions. What one leaves unassigned may be any phase, and no one of them is ever certain."""
    phases, silent = list(opinions[0]), math.prod(1 - sum(opinion.values()) for opinion in opinions)
    weights = {
        phase: math.prod(each[phase] + (1.02 - sum(each.values())) / len(phases) for each in opinions)
        for phase in phases
    }
    return {phase: (1 - silent) * weight / sum(weights.values()) for phase, weight in weights.items()}


def _count(times_s: Floats, starts_s: Floats, length_s: float) -> int:
    return int((times_s.searchsorted(starts_s + length_s) - times_s.searchsorted(starts_s)).sum())


def _chances(gains: Mapping[int, float]) -> Chances:
    best = max([CHANCE_GAIN, *gains.values()])
    doubt = max(LEAST_DOUBT, DOUBT_SHARE * best)
    weights = {phase: math.exp((gain - best) / doubt) * (gain > 0) for phase, gain in gains.items()}
    total = sum(weights.values()) + math.exp((CHANCE_GAIN - best) / doubt)
    return {phase: weight / total for phase, weight in weights.items()}
