"""Arterials as they are deployed: cut from a corridor, and looked up by event time."""

import logging
import zlib
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from functools import cached_property

from pydantic import ValidationError

from paxwave.corridor.borders import Link, links_by_arterial
from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.model import Arterial, Corridor
from paxwave.corridor.timing_checks import timing_mistakes
from paxwave.day.volumes import by_the_hour
from paxwave.errors import BadMessageError
from paxwave.v1.operations_pb2 import ArterialSpec

log = logging.getLogger(__name__)

DAY_S, HOUR_S = 86400, 3600
RENEWAL_HOUR_UTC = 9
"""The small hours in North America."""


def cut(corridor: Corridor, strategy: str, renewal_hour_utc: int = RENEWAL_HOUR_UTC) -> Iterator[ArterialSpec]:
    """A spec for each arterial of a checked corridor. Renewals are spread over the hour."""
    whole = layouts(corridor)
    links = links_by_arterial(whole[0].corridor)
    for layout in whole:
        neighbours = _neighbours(layout.id, links[layout.id])
        needed = {*layout.timings, *(lanes.approach.upstream for lanes in layout.lanes)}
        needed.update(name for neighbour in neighbours for name in neighbour.signals)
        signals = tuple(signal for signal in layout.corridor.signals if signal.id in needed)
        crossed = {lanes.id for signal in signals for approach in signal.approaches for lanes in approach.lane_groups}
        routes = (r for r in layout.corridor.bus_routes if any(line.lane_group in crossed for line in r.stop_lines))
        part = {
            "notes": (),
            "sumo_config": None,
            "boundaries": tuple(boundary for boundary in layout.corridor.boundaries if boundary.id in needed),
            "pins": (),
            "arterials": (layout.arterial, *neighbours),
            "signals": signals,
            "bus_routes": tuple(routes),
            **_day_of(layout.corridor, needed),
        }
        yield ArterialSpec(
            arterial_id=layout.id,
            corridor_name=corridor.name,
            corridor_json=layout.corridor.model_copy(update=part).model_dump_json(exclude={"twin"}),
            strategy=strategy,
            renewal_s=renewal_hour_utc * HOUR_S + zlib.crc32(layout.id.encode()) % HOUR_S,
        )


def _neighbours(arterial_id: str, links: Iterable[Link]) -> list[Arterial]:
    """Each with only the signals that send traffic to this arterial, or take it."""
    signals: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for side in (side for link in links for side in (link.source, link.target) if side.arterial_id != arterial_id):
        signals[side.arterial_id][side.signal_id] = None
    return [Arterial(id=name, signals=tuple(own)) for name, own in signals.items()]


def _day_of(corridor: Corridor, signal_ids: Container[str | None]) -> dict[str, object]:
    """The volumes and timing plans of these signals. Control needs no more than hours, and a message has a limit."""
    ours = {approach.id for signal in corridor.signals if signal.id in signal_ids for approach in signal.approaches}
    volumes = (by_the_hour(entry, ours) for entry in corridor.volumes)
    plans = (
        plan.model_copy(update={"signals": {name: own for name, own in plan.signals.items() if name in signal_ids}})
        for plan in corridor.timing_plans
    )
    return {"volumes": tuple(volumes), "timing_plans": tuple(plan for plan in plans if plan.signals)}


class Revision:
    """A spec, parsed when it is first used."""

    def __init__(self, spec: ArterialSpec, before: "Revision | None" = None) -> None:
        self.spec, self.strategy = spec, spec.strategy
        self.retired = not spec.corridor_json
        self.forgets_before_s: int = spec.time_s if spec.forgets else before.forgets_before_s if before else 0
        """What was learned before this time has been discarded."""

    @cached_property
    def layout(self) -> Layout | None:
        """None if the spec is retired or unsound. Rollouts are checked, so that takes another writer or version."""
        if self.retired:
            return None
        try:
            corridor = Corridor.model_validate_json(self.spec.corridor_json)
            layout = Layout(corridor, {arterial.id: arterial for arterial in corridor.arterials}[self.spec.arterial_id])
            causes = [mistake.cause for timing in layout.timings.values() for mistake in timing_mistakes(timing)]
        except (ValidationError, LookupError) as error:
            causes = [f"{type(error).__name__}: {error}"]
        if causes:
            log.error("a revision of arterial %s is unsound and is passed over: %s", self.spec.arterial_id, causes[0])
            return None
        return layout

    def day(self, time_s: int) -> int:
        """Changes at each renewal."""
        return (time_s - self.spec.renewal_s) // DAY_S


class Specs:
    """Every revision of every arterial, in the order rolled out. One thread may add while others read."""

    def __init__(self) -> None:
        self._revisions: dict[str, tuple[Revision, ...]] = {}

    def add(self, spec: ArterialSpec) -> None:
        history = self.history(spec.arterial_id)
        self._revisions[spec.arterial_id] = (*history, Revision(spec, *history[-1:]))

    @property
    def ids(self) -> list[str]:
        return sorted(self._revisions)

    def history(self, arterial_id: str) -> tuple[Revision, ...]:
        return self._revisions.get(arterial_id, ())

    def latest(self) -> dict[str, Revision]:
        """The last revision of each arterial that is not retired, in force or still to come."""
        return {name: history[-1] for name, history in sorted(self._revisions.items()) if not history[-1].retired}

    def at(self, arterial_id: str, time_s: int) -> tuple[Revision, Layout]:
        """The revision in force. An unsound one leaves the one before it in force."""
        history = self.history(arterial_id)
        for revision in reversed(history):
            if revision.spec.time_s <= time_s or revision is history[0]:
                if revision.retired:
                    break
                if revision.layout:
                    return revision, revision.layout
        raise BadMessageError("unknown_arterial", f"no sound revision of arterial {arterial_id!r} is deployed")
