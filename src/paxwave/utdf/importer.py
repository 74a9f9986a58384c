"""From a UTDF file to a corridor that is ready to simulate."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from paxwave.corridor.checks import mistakes
from paxwave.corridor.drawing import Points
from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import Twin
from paxwave.corridor.signal import Crossing, Signal
from paxwave.errors import InputError
from paxwave.utdf import heads, lanes, streets
from paxwave.utdf.document import Column, Document
from paxwave.utdf.lanes import Flow
from paxwave.utdf.network import SIGNAL, Network
from paxwave.utdf.omissions import Omissions
from paxwave.utdf.plans import LONGEST_CYCLE_S, Plan, read_plans
from paxwave.utdf.roads import Roads
from paxwave.utdf.stages import staged

SECTIONS = ("network", "nodes", "links", "lanes", "timeplans", "phases")
UNUSED = {
    "turning on red": ("Allow RTOR", 0),
    "peak hour factors": ("PHF", 1),
    "heavy vehicles": ("HeavyVehicles", 0),
    "bus blockages": ("BusStops", 0),
    "pedestrians in conflict with turns": ("Peds", 0),
    "bicycles": ("Bicycles", 0),
    "channelised right turns": ("Right Channeled", 0),
    "mid-block traffic": ("Midblock", 0),
}
"""The record of each, and the value at which it has no effect."""
GENERAL_NOTES = (
    "The stages run in whole seconds with clearances rounded up. Each signal's `controller` has the file's own cycle, "
    "splits and offset.",
    "UTDF has no detector channels or bus routes. Its detectors are listed as `zones`, and the twin lays the loops of "
    "`sensors`. Add routes with `paxwave import gtfs`.",
    "Widths, grades, medians, tapers, curves, lost times and Synchro's results are not used, except as far as the "
    "saturation flows include them.",
)
LONGEST_WAIT_S = 120


def import_utdf(path: Path, street: str | None = None) -> Corridor:
    """Its `notes` list all that was left out or changed."""
    return corridor_of(Document.read(path), street)


def corridor_of(document: Document, street: str | None = None) -> Corridor:
    network, omissions, tables = Network(document), Omissions(), document.table("Lanes")
    legs = {node: network.legs(node) for node, kind in network.kinds.items() if kind == SIGNAL}
    chosen = set(legs) if street is None else streets.signals_on(street, network, legs, document.name)
    plans, flows = read_plans(document, chosen, omissions), {}
    for node in sorted(chosen):
        if node in plans and (found := _flows(node, tables.get(node, {}), network, plans[node], omissions)):
            flows[node] = found
        else:
            omissions.add("Signals with no timing plan or no movement are left out", node)
    if not flows:
        raise InputError("\n".join([f"{document.name}: no signal can be imported", *omissions.notes()]))
    legs = {node: legs[node] for node in flows}
    _carry_over_uncounted(legs, flows, omissions)
    roads = Roads(network, legs, flows, omissions)
    signals = tuple(_signal(node, network, roads, flows[node], plans[node], omissions) for node in flows)
    _note_the_rest(document, flows, plans, omissions)
    source = Path(document.name)
    corridor = Corridor(
        version=1,
        name=street or source.stem,
        notes=(f"Imported from {source.name}, a Synchro UTDF file.", *GENERAL_NOTES, *omissions.notes()),
        twin=Twin(pedestrians=any(crossing.volume_pph for signal in signals for crossing in signal.crossings)),
        arterials=tuple(streets.arterials(network, legs, street)),
        boundaries=tuple(roads.boundaries),
        signals=signals,
    )
    for place, cause in mistakes(corridor):
        where = f"node {signals[int(place[1])].id}: " if place[0] == "signals" else ""
        raise InputError(f"{document.name}: {where}{cause}")
    return corridor


def _flows(node: int, columns: Mapping[str, Column], network: Network, plan: Plan, omissions: Omissions) -> list[Flow]:
    phases = plan.controller.phases
    flows = lanes.read_flows(node, columns, network, {phase.number for phase in phases}, omissions)
    while clashing := heads.settle_right_of_way(node, network, flows, phases, omissions):
        omissions.add(
            "Through movements green with a heavier one that they cross are left out", f"{node} {clashing.name}"
        )
        flows.remove(clashing)
        for flow in flows:
            flow.yields_to.discard(clashing.name)
    return flows


def _carry_over_uncounted(legs: streets.Legs, flows: Mapping[int, list[Flow]], omissions: Omissions) -> None:
    """Or the arterial's traffic would vanish before a signal that has no counts, and start again after it."""
    uncounted = [node for node, each in flows.items() if not any(flow.volume_vph for flow in each)]
    for node in uncounted:
        omissions.add("Signals with no volumes have only the through traffic of the signals before them", node)
    through = [
        (flow, legs[node][flow.upstream]) for node in uncounted for flow in flows[node] if flow.turn == "through"
    ]
    for flow, leg in through * len(uncounted):
        if not flow.volume_vph:
            flow.volume_vph = sum(other.volume_vph for other in flows.get(leg.end, ()) if other.to == leg.nodes[-2])
            flow.hosts = [(flow.hosts[0][0], flow.volume_vph)]


def _signal(node: int, network: Network, roads: Roads, flows: list[Flow], plan: Plan, omissions: Omissions) -> Signal:
    (approaches, places), (x_m, y_m) = roads.approaches(node), network.points[node]
    phases = tuple(heads.with_groups(phase, flows) for phase in plan.controller.phases)
    hosts = dict.fromkeys(host for flow in flows for host, _ in flow.hosts)
    zones = tuple(zone for host in hosts for zone in lanes.zones(node, host, network, {p.number for p in phases}))
    unseen = [phase.number for phase in phases if not phase.groups + phase.permitted]
    for number in unseen:
        omissions.add("Phases with no movement are run every cycle", f"{node} phase {number}")
    bare = Signal.model_construct(
        id=str(node),
        name=" & ".join(dict.fromkeys(filter(None, (approach.name for approach in approaches)))),
        x_m=x_m,
        y_m=y_m,
        cycle_s=1,
        sequence="fixed" if plan.pretimed or unseen else "skip",
        max_wait_s=max(LONGEST_WAIT_S, round(plan.controller.cycle_s)),
        groups=tuple(heads.group_of(flow, phases) for flow in flows),
        stages=(),
        approaches=approaches,
    )
    signal = staged(bare, plan.controller.model_copy(update={"phases": phases, "zones": zones}))
    if signal.cycle_s > LONGEST_CYCLE_S:
        raise InputError(f"{network.file}: node {node}: its minimum greens need a cycle of over {LONGEST_CYCLE_S} s")
    if signal.cycle_s != round(plan.controller.cycle_s):
        place = f"{node} ({signal.cycle_s} s for {plan.controller.cycle_s:g} s)"
        omissions.add("The twin's cycle is longer, to hold the minimum greens and rounded clearances, at", place)
    points: Points = {place: network.points[neighbour] for neighbour, place in places.items()}
    signal = heads.without_traps(signal, points, omissions)
    return _with_crossings(signal, dict(heads.crossings(signal, points, plan.calls_pph, omissions)))


def _with_crossings(signal: Signal, crossings: Mapping[int, Crossing]) -> Signal:
    assert signal.controller
    phases = tuple(
        phase.model_copy(update={"crossings": (crossings[phase.number].id,)}) if phase.number in crossings else phase
        for phase in signal.controller.phases
    )
    controller = signal.controller.model_copy(update={"phases": phases})
    return signal.model_copy(update={"crossings": tuple(crossings.values()), "controller": controller})


def _note_the_rest(
    document: Document, flows: Mapping[int, list[Flow]], plans: Mapping[int, Plan], omissions: Omissions
) -> None:
    nodes = Counter(plans[node].controller.id for node in flows)
    for node in (node for node in flows if nodes[plans[node].controller.id] > 1):
        omissions.add("Signals that share a controller are timed apart in the twin, and cannot be driven live", node)
    columns = [flow.column for each in flows.values() for flow in each]
    for what, (record, neutral) in UNUSED.items():
        if count := sum(column.number(record, neutral) != neutral for column in columns):
            omissions.add("Not modelled", f"{what} ({count} movements)")
    for key, section in document.sections.items():
        if key not in SECTIONS:
            omissions.add("Sections that are not read", section.name)
