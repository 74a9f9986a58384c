"""Give the corridor's detectors the channels that a survey leaves no doubt about."""

from collections.abc import Collection, Iterable

from paxwave.corridor.detector_layouts import detectors_of
from paxwave.corridor.detectors import Detector
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.survey.counters import Counter


def unwired(layout: Layout, signal: Signal) -> list[Detector]:
    """The signal's detectors that have no channel. A real signal has no `ideal` loops, so `typical` stands in."""
    sensors = layout.corridor.sensors
    laid = sensors.model_copy(update={"layout": "typical"}) if sensors.counts else sensors
    return [each for each in detectors_of(signal, laid, layout.main_street) if not each.channels]


def channels_for(detectors: Iterable[Detector], counters: Iterable[Counter], sure: Collection[int]) -> dict[str, int]:
    """New entries for `controller.detectors`. A log does not show which of a phase's lane groups a channel lies in.

    So a detector gets channels only if it is the one of its kind that the phase has. With a channel for each lane, it
    is on while any of them is, and their order does not matter.
    """
    found, detectors = {}, list(detectors)
    for counter in (each for each in counters if each.function in ("presence", "advance")):
        place, numbers = (
            "advance" if counter.function == "advance" else "stop_bar",
            [s.channel for s in counter.sources],
        )
        sites = [site for site in counter.sites if place == "stop_bar" or not site.lanes.spec.bay_length_m]
        names = {site.lanes.spec.id for site in sites or counter.sites}
        fitting = [each for each in detectors if each.place == place and names & set(each.lane_groups)]
        if len(fitting) != 1 or set(fitting[0].lane_groups) != names or not set(numbers) <= set(sure):
            continue
        if len(numbers) == 1:
            found[fitting[0].id] = numbers[0]
        elif len(numbers) == fitting[0].lane_count and (place == "stop_bar" or fitting[0].zones[0].across_road):
            row = f"{sites[0].lanes.approach.id}/advance" if place == "advance" else f"{min(names)}/stop-bar"
            found |= {f"{row}/{lane}": number for lane, number in enumerate(sorted(numbers))}
    return found


def with_channels(signal: Signal, added: dict[str, int]) -> Signal:
    """What the file has already is never replaced."""
    if not signal.controller or not added:
        return signal
    typed = signal.controller.detectors
    controller = signal.controller.model_copy(update={"detectors": typed | added | typed})
    return signal.model_copy(update={"controller": controller})
