"""What the detector tables say of each channel, and where the log shows something else."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from paxwave.corridor.detector_layouts import detectors_of
from paxwave.corridor.detectors import Detector
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.hires.detectors import Detector as Row
from paxwave.survey.channels import FEWEST_PULSES, LIKELY, SURE, WORDS, Channel, Function
from paxwave.trial.log_key import phases_serving

MAP, CORRIDOR = "the detector table", "the corridor file"
AT_STOP_BAR: tuple[Function, ...] = ("presence", "count", "yellow_red")
SHORT: tuple[Function, ...] = ("count", "yellow_red")
"""A log tells these two apart only by a little, so neither contradicts the other."""
RULED_OUT = 0.02


class Listing(NamedTuple):
    """A table's entry for one channel."""

    phases: frozenset[int]
    functions: tuple[Function, ...]
    """Any of these agrees with the table. The first is the one that it means."""
    words: str
    detectors: tuple[Detector, ...] = ()
    """Where it lies, which only the corridor file says."""
    also: frozenset[int] = frozenset()
    """Other phases in which its traffic moves, such as that in which a turn with an arrow may also give way."""

    def has_wrong_phase(self, channel: Channel) -> bool:
        """At the stop bar, flow alone is evidence enough."""
        known = sum(channel.chances[p] for p in channel.phases) >= (SURE if "advance" in self.functions else LIKELY)
        agreeing = sum(channel.chances.get(phase, 0) for phase in self.phases | self.also)
        return known and bool(self.phases) and agreeing < RULED_OUT

    def has_wrong_function(self, channel: Channel) -> bool:
        return channel.function_confidence >= SURE and channel.function not in self.functions


Table = dict[int, Listing]


class Disagreement(NamedTuple):
    channel: int
    table: str
    kind: Literal["phase", "function", "missing", "silent"]
    text: str


def map_table(rows: Sequence[Row]) -> Table:
    """A channel may have several rows, one for each phase or function."""
    table: Table = {}
    for row in rows:
        functions: tuple[Function, ...] = SHORT
        if row.advance or row.presence:
            functions = ("advance",) if row.advance else ("presence",)
        functions = functions[::-1] if row.yellow_red else functions
        before = table.get(row.channel, Listing(frozenset(), (), row.function or "a count or other detector"))
        phases = before.phases | ({row.phase} if row.phase else set())
        table[row.channel] = before._replace(phases=phases, functions=before.functions + functions)
    return table


def corridor_table(sites: Sequence[tuple[Layout, Signal]]) -> Table:
    """Every channel that these signals of one controller name, whether or not the detector layout uses it."""
    table: Table = {}
    for layout, signal in sites:
        sensors, found = layout.corridor.sensors, dict[int, tuple[Detector, ...]]()
        for name in (sensors.layout, "own", "typical"):
            laid = detectors_of(signal, sensors.model_copy(update={"layout": name}), layout.main_street)
            channels = {number for each in laid for number in each.channels}
            found = {number: tuple(each for each in laid if number in each.channels) for number in channels} | found
        for number, detectors in found.items():
            groups = {g for each in detectors for name in each.lane_groups for g in _groups_past(layout, each, name)}
            phases = {p for each in detectors for p in each.phases} | {
                p for g in groups for p in phases_serving(signal, g)
            }
            functions = tuple(f for each in detectors for f in _functions(each))
            before = table.get(number, Listing(frozenset(), (), detectors[0].id))
            table[number] = Listing(
                before.phases | phases, before.functions + functions, before.words, before.detectors + detectors
            )
    return table


def disagreements(name: str, table: Table, channels: Mapping[int, Channel]) -> Iterator[Disagreement]:
    """An empty table is no table, so it lacks nothing."""
    for number in sorted({*table, *channels}) if table else ():
        listing, seen = table.get(number), channels.get(number)
        if listing is None:
            if seen and seen.actuations >= FEWEST_PULSES:
                text = f"Channel {number} came on {seen.actuations:,} times, but is not in {name}."
                yield Disagreement(number, name, "missing", f"{text} It looks like {described(seen)}.")
        elif seen is None:
            yield Disagreement(number, name, "silent", f"Channel {number} is in {name}, but never came on.")
        else:
            if listing.has_wrong_phase(seen):
                text = f"Channel {number} serves phase {either(sorted(listing.phases))} in {name}"
                yield Disagreement(number, name, "phase", f"{text}, but phase {either(seen.phases)} in the log.")
            if seen.function and listing.has_wrong_function(seen):
                text = f"Channel {number} is {listing.words} in {name}, but {WORDS[seen.function]} in the log."
                yield Disagreement(number, name, "function", text)


def either(phases: Sequence[int]) -> str:
    return " or ".join(map(str, phases))


def described(channel: Channel) -> str:
    phase = f"phase {either(channel.phases)}" if channel.phases else "a phase that the log does not show"
    return f"{WORDS[channel.function] if channel.function else 'a detector'} for {phase}"


def _groups_past(layout: Layout, detector: Detector, lane_group: str) -> set[str]:
    """The signal groups of the traffic that crosses it. On the road upstream, that is the turn bays' too."""
    lanes = layout.lanes_by_id[lane_group]
    across = any(zone.across_road for zone in detector.zones)
    return {m.group for group in (lanes.approach.lane_groups if across else [lanes.spec]) for m in group.movements}


def _functions(detector: Detector) -> tuple[Function, ...]:
    """The file gives a stop-bar detector's length only as its layout assumes it, so any such function agrees."""
    return ("advance",) if detector.place == "advance" else (detector.kind, *AT_STOP_BAR)
