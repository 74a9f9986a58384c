"""Each channel's phase and function, from the log alone."""

from collections.abc import Mapping
from itertools import combinations
from typing import Literal, NamedTuple

from paxwave.survey import evidence
from paxwave.survey.evidence import MOST_IN_RED, STANDING_S, Chances, Colours, Habits
from paxwave.survey.history import History
from paxwave.survey.links import Link, link

Function = Literal["presence", "count", "advance", "yellow_red"]
Links = dict[tuple[int, int], Link]
"""By the channel that a vehicle reaches first, and the one that it reaches next."""

WORDS: dict[Function, str] = {
    "presence": "stop-bar presence",
    "count": "stop-bar count",
    "advance": "advance",
    "yellow_red": "yellow and red",
}
FEWEST_PULSES = 10
LIKELY, SURE = 0.75, 0.9
"""From the first confidence up, a finding is used. From the second up, it overrules a table."""
POSSIBLE = 0.2
"""A phase is not ruled out if its chance is this share of the likeliest one's."""
MOST_STAND, MANY_STAND = 0.6, 0.3
QUICK_RELEASE_S = 4.5
"""The first vehicle of a queue is off its detector by then. One farther back has not yet moved."""
LONGEST_COUNT_S, COUNT_RELEASE_S = 0.85, 1.9
"""A car takes no longer to cross a counting loop in a leaving queue, or to clear it from a stand."""
SAME_PLACE_S, FARTHER_S = 0.5, 1.5
SAME_VEHICLES = 0.6
FROM_AFAR = 0.8
"""Upstream, a platoon or the back of a queue may always move in another phase's green, so that alone is never sure."""


class Channel(NamedTuple):
    number: int
    actuations: int
    chances: Chances
    function: Function | None = None
    function_confidence: float = 0.0

    @property
    def phases(self) -> list[int]:
        """Those that are not ruled out, the likeliest first. With none, the log does not tell."""
        ranked = sorted(self.chances, key=lambda phase: (-round(self.chances[phase], 3), phase))
        possible = [phase for phase in ranked if self.chances[phase] >= POSSIBLE * self.chances[ranked[0]]]
        return possible if sum(self.chances[phase] for phase in possible) > 0.5 else []

    @property
    def phase(self) -> int | None:
        return next(iter(self.phases), None)

    @property
    def phase_confidence(self) -> float:
        return self.chances[self.phase] if self.phase else 0.0


def inferred(history: History) -> tuple[dict[int, Channel], Links]:
    """Every channel that came on. One with too few pulses, or none that ends, has no phase or function."""
    found = {number: Channel(number, pulses.size, {}) for number, pulses in history.pulses.items() if pulses.size}
    active = {n: history.pulses[n] for n, each in found.items() if each.actuations >= FEWEST_PULSES and history.greens}
    if not active or not history.pulses_end:
        return found, {}
    colours, logged_s = Colours(history), float(history.logged.lengths_s.sum())
    habits = {
        n: {p: evidence.habits(active[n], greens, logged_s) for p, greens in history.greens.items()} for n in active
    }
    for number, pulses in active.items():
        leaving = colours.by_leaving(pulses)
        if habits[number][max(leaving, key=leaving.__getitem__)].standing_share < MOST_STAND:
            leaving = {phase: FROM_AFAR * chance for phase, chance in leaving.items()}
        chances = evidence.combined(leaving, evidence.by_calls(history, pulses))
        found[number] = found[number]._replace(chances=chances)
    links: Links = {}
    for second, pulses in active.items():
        phase = found[second].phase or max(history.greens, key=lambda phase: history.greens[phase].size)
        for first in active.keys() - {second}:
            if tie := link(active[first].starts_s, pulses.starts_s, history.greens[phase].starts_s):
                links[first, second] = tie
    found |= {number: _following_its_vehicles(found[number], found, links) for number in active}
    for number in (number for number in active if not found[number].phase):
        gated = [phase for phase, own in habits[number].items() if own.red_flow < MOST_IN_RED]
        chances = colours.by_flow(active[number], gated)
        found[number] = found[number]._replace(chances={p: FROM_AFAR * chance for p, chance in chances.items()})
    found |= {n: _following_its_vehicles(found[n], found, links) for n in active if not found[n].phase}
    for number, pulses in active.items():
        standing_share = float((pulses.lengths_s > STANDING_S).mean())
        found[number] = _judged(found[number], habits[number].get(found[number].phase or 0), standing_share)
    found |= {number: _by_its_neighbours(found[number], found, links) for number in active}
    return found, links


def same_vehicles(one: int, other: int, links: Links, least_share: float = SAME_VEHICLES) -> bool:
    return any(links[pair].share >= least_share for pair in ((one, other), (other, one)) if pair in links)


def _following_its_vehicles(channel: Channel, found: Mapping[int, Channel], links: Links) -> Channel:
    """Traffic passes an advance detector in any colour, so its phase is that of the channel that it goes on to."""
    onward = {second: tie for (first, second), tie in links.items() if first == channel.number}
    ties = {second: tie for second, tie in onward.items() if found[second].phase}
    if not ties or channel.phase_confidence >= SURE:
        return channel
    weights = {second: tie.score**4 for second, tie in ties.items()}
    trust = min(0.99, max(tie.score for tie in ties.values()) / 8) / sum(weights.values())
    theirs = {p: trust * sum(w * found[n].chances[p] for n, w in weights.items()) for p in channel.chances}
    known = sum(channel.chances.values()) > 0.5
    # Channels that are in doubt for the same reason add nothing to each other.
    if known and max(theirs.values()) < SURE:
        return channel
    return channel._replace(chances=evidence.combined(channel.chances, theirs))


def _judged(channel: Channel, habits: Habits | None, standing_share: float) -> Channel:
    """The confidence falls with few pulses, and as the deciding figure nears its threshold."""
    function: Function
    if habits is None:
        function, margin = "presence" if standing_share >= MANY_STAND else "advance", 0.3
    elif habits.standing_share >= (MANY_STAND if habits.release_s <= QUICK_RELEASE_S else MOST_STAND):
        length = min(habits.moving_s / LONGEST_COUNT_S, habits.release_s / COUNT_RELEASE_S)
        function = "count" if length <= 1 else "presence"
        margin = min((habits.standing_share - MANY_STAND) / 0.4, abs(length - 1) / 0.3)
    elif habits.red_flow < MOST_IN_RED:
        function = "count" if habits.moving_s <= LONGEST_COUNT_S else "presence"
        margin = min(1 - habits.red_flow / MOST_IN_RED, 1 - habits.moving_s / LONGEST_COUNT_S)
    else:
        function = "advance"
        margin = min(habits.red_flow / MOST_IN_RED - 1, 1 - habits.standing_share / MANY_STAND)
    weight = channel.actuations / (channel.actuations + FEWEST_PULSES)
    return channel._replace(function=function, function_confidence=0.5 + 0.49 * weight * min(1, max(0, margin)))


def _by_its_neighbours(channel: Channel, found: Mapping[int, Channel], links: Links) -> Channel:
    """A channel whose vehicles go on to a presence zone is in advance of it.

    A yellow and red detector repeats the pulses of counting loops: of several lanes, or all but the slowest of one.
    """
    onward = {
        second: tie
        for (first, second), tie in links.items()
        if first == channel.number and tie.share >= SAME_VEHICLES and found[second].phase == channel.phase
    }
    leads = any(tie.lag_s > FARTHER_S and found[n].function == "presence" for n, tie in onward.items())
    if leads and channel.function != "advance" and channel.function_confidence < SURE:
        return channel._replace(function="advance", function_confidence=0.6)
    twins = [n for n, tie in onward.items() if abs(tie.lag_s) <= SAME_PLACE_S and found[n].function == "count"]
    if channel.function != "count" or not twins:
        return channel
    if any(not same_vehicles(*pair, links) for pair in combinations(twins, 2)):
        return channel._replace(function="yellow_red", function_confidence=0.8)
    fewest = all(channel.actuations < found[number].actuations for number in twins)
    return channel._replace(function="yellow_red" if fewest else "count", function_confidence=0.5)
