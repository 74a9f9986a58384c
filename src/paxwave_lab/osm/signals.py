"""A timed site as a signal of the corridor file."""

from paxwave.corridor.controller import Phase, RingController
from paxwave.corridor.drawing import Point
from paxwave.corridor.signal import Approach, Assumption, Crossing, LaneGroup, Movement, Signal, SignalGroup
from paxwave.utdf.stages import staged
from paxwave_lab.osm.lanes import FAST_KPH, Lanes
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.site import Site, Slot
from paxwave_lab.osm.timing import WALK_S, pedestrian_clearance_s

TOWN_PPH, FAST_ROAD_PPH = 20, 3
"""Pedestrians on each crossing."""
LONGEST_WAIT_S = 120


def signal_of(site: Site, controller: RingController) -> Signal:
    groups, phases, crossings = list[SignalGroup](), list[Phase](), list[Crossing]()
    pph = FAST_ROAD_PPH if site.legs[0].step.speed_kph >= FAST_KPH else TOWN_PPH
    for slot, phase in zip(site.slots, controller.phases, strict=True):
        protected, permitted = _groups(slot)
        times = {"min_green_s": phase.min_green_s, "yellow_s": phase.yellow_s, "red_clearance_s": phase.red_clearance_s}
        conflicts = () if slot.lanes else tuple(move.name for move in site.moves)
        groups += [SignalGroup(id=name, conflicts=conflicts, **times) for name in protected + permitted]
        own = [
            Crossing(
                id=f"walk-{phase.number}" + f"-{count}" * (count > 1),
                group=min(protected + permitted, key=lambda name: not name.endswith("T")),
                walk_s=WALK_S,
                clearance_s=pedestrian_clearance_s(site.widths_m[leg]),
                volume_pph=pph,
                leg=leg.place,
            )
            for count, leg in enumerate(slot.crossed, 1)
        ]
        shown = {"groups": protected, "permitted": permitted, "crossings": tuple(crossing.id for crossing in own)}
        phases.append(phase.model_copy(update=shown))
        crossings += own
    assumed: tuple[Assumption, ...] = ("timing", "volumes", "lanes")
    x_m, y_m = rounded(site.junction.centre)
    signal = Signal.model_construct(
        id=site.id,
        name=site.name,
        assumed=assumed if site.lanes_assumed else assumed[:2],
        x_m=x_m,
        y_m=y_m,
        cycle_s=1,
        sequence="skip",
        max_wait_s=max(LONGEST_WAIT_S, round(controller.cycle_s)),
        groups=tuple(groups),
        stages=(),
        crossings=tuple(crossings),
        approaches=tuple(_approach(site, leg) for leg in site.approaches),
    )
    signal = staged(signal, controller.model_copy(update={"phases": tuple(phases)}))
    return Signal.model_validate(signal.model_dump(exclude_defaults=True))


def rounded(point: complex) -> Point:
    return round(point.real, 1), round(point.imag, 1)


def _groups(slot: Slot) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those with right of way, and those that give way. A left turn without an arrow gives way to pedestrians too."""
    permitted = tuple(move.name for move in slot.moves if move.turn == "left" and not slot.is_arrow)
    protected = tuple(move.name for move in slot.moves if move.name not in permitted)
    return protected if slot.lanes else (f"phase-{slot.number}",), permitted


def _approach(site: Site, leg: Leg) -> Approach:
    return Approach(
        id=f"{site.id}-{site.directions[leg]}",
        name=leg.name,
        upstream=leg.place,
        bends_m=tuple(map(rounded, leg.line[-2:0:-1])),
        speed_kph=leg.step.speed_kph,
        lane_groups=tuple(_lane_group(site, group) for group in site.approaches[leg]),
    )


def _lane_group(site: Site, group: Lanes) -> LaneGroup:
    movements = tuple(
        Movement(turn=m.turn, group=m.name, volume_vph=0 if group.bus_only else m.volume_vph, to=m.to.place)
        for m in group.moves
    )
    name = f"{site.id}-{group.main.name}" + "-bus" * group.bus_only
    return LaneGroup(id=name, lanes=group.count, movements=movements, bay_length_m=group.bay_m, bus_only=group.bus_only)
