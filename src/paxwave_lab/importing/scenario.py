"""Import a whole SUMO scenario."""

from functools import partial
from pathlib import Path
from typing import get_args

from paxwave.corridor.checks import mistakes
from paxwave.corridor.files import load_corridor, reference_to, save_corridor
from paxwave.corridor.hours import DAY_S, Hours
from paxwave.corridor.model import Arterial, Corridor
from paxwave.corridor.settings import Twin
from paxwave.corridor.signal import SequencePolicy, Signal
from paxwave.day.clock import ordinary
from paxwave.errors import InputError
from paxwave_lab.importing.approaches import Approaches, Users
from paxwave_lab.importing.arterials import find_arterials
from paxwave_lab.importing.buses import import_bus_routes
from paxwave_lab.importing.demand import read_demand
from paxwave_lab.importing.links import Links
from paxwave_lab.importing.program import NotUnderstoodError, Program
from paxwave_lab.importing.programs import Logic, read_logics, read_program
from paxwave_lab.importing.signals import import_signal
from paxwave_lab.importing.timing_plans import Planned, timing_plans, with_programs
from paxwave_lab.importing.waut import hours_by_program
from paxwave_lab.sumo_files import TRUE_WORDS, SumoConfig, read_xml
from paxwave_lab.sumo_network import read_network

MOST_REASONS_SHOWN = 5


def import_sumo(
    config_path: Path, out: Path, min_green_s: int | None = None, sequence: SequencePolicy | None = None
) -> Corridor:
    """Write `out/corridor.yaml`, which points at the scenario and leaves it untouched, and return the corridor.

    With no `sequence`, a NEMA controller skips phases that have no call, and any other program keeps its order.
    """
    config = SumoConfig.read(config_path)
    logics, net = read_logics(config), read_network(config.network, with_crossings=True)
    lights = {light.getID(): light for light in net.getTrafficLights() if light.getConnections()}
    left_hand = read_xml(config.network).get("lefthand", "").lower() in TRUE_WORDS
    signals, programs, notes, planned = [], {}, [], list[Planned]()
    for name, logic in logics.items():
        try:
            if name not in lights:
                raise NotUnderstoodError("it controls no road")
            links = Links(lights[name])
            programs[name] = read_program(logic, links, config)
            own_sequence: SequencePolicy = "skip" if logic.element.get("type") == "NEMA" else "fixed"
            signal_of = partial(
                import_signal,
                links=links,
                min_green_s=min_green_s,
                sequence=sequence or own_sequence,
                teleport_s=config.teleport_s,
            )
            signal, remarks = signal_of(programs[name])
            if others := _other_programs(logic, links, config):
                signal, plans = with_programs(
                    signal, {other: signal_of(each)[0] for other, (each, _) in others.items()}
                )
                planned += [(other, when, name, plans[other]) for other, (_, when) in others.items()]
        except NotUnderstoodError as why:
            notes.append(f"Signal {name} is left on its own program: {why}.")
            continue
        signals.append(signal.model_copy(update={"left_hand_traffic": left_hand}))
        notes += [f"Signal {name}: {remark}." for remark in remarks]
    if not signals:
        cause = "Paxwave can control none of its signals." if logics else "the network has no traffic signals"
        raise InputError(" ".join([f"{config.network}: {cause}", *notes[:MOST_REASONS_SHOWN]]))
    demand = read_demand(config, net)
    if not demand.car_routes_vph and not demand.buses:
        notes.append(f"No vehicle leaves between {config.begin_s} s and {config.end_s} s, so every volume is 0.")
    by_users = {users: Approaches(net, signals, demand, users) for users in get_args(Users)}
    signals = [
        signal.model_copy(
            update={"approaches": tuple(a for each in by_users.values() for a in each.by_signal[signal.id])}
        )
        for signal in signals
    ]
    arterials = find_arterials(signals)
    by_id = {signal.id: signal for signal in signals}
    corridor = Corridor(
        version=1,
        name=config_path.stem,
        notes=tuple(notes),
        sumo_config=reference_to(config_path, out),
        twin=Twin(start=ordinary(config.begin_s % DAY_S) if planned else None),
        arterials=arterials,
        signals=tuple(signal for arterial in arterials for signal in _coordinated(arterial, by_id, programs)),
        bus_routes=tuple(import_bus_routes(net, demand, by_users)),
        timing_plans=timing_plans(planned),
    )
    if found := mistakes(corridor):
        raise InputError(f"{config_path}: the import would not be a usable corridor: {found[0].cause}")
    out.mkdir(parents=True, exist_ok=True)
    save_corridor(corridor, out / "corridor.yaml")
    return load_corridor(out / "corridor.yaml")


def _other_programs(logic: Logic, links: Links, config: SumoConfig) -> dict[str, tuple[Program, tuple[Hours, ...]]]:
    """Those that its schedule switches to, by name, with their hours."""
    found = {}
    for name, when in hours_by_program(logic.waut).items() if logic.waut is not None else ():
        try:
            if name != logic.element.get("programID"):
                found[name] = read_program(logic.of_program(name), links, config), when
        except NotUnderstoodError as why:
            raise NotUnderstoodError(f"it switches by time of day (WAUT) to program {name}, in which {why}") from None
    return found


def _coordinated(arterial: Arterial, by_id: dict[str, Signal], programs: dict[str, Program]) -> list[Signal]:
    """Static programs count as coordinated where they share a cycle and someone has set their offsets."""
    own = [programs[name] for name in arterial.signals]
    signals = []
    for program in own:
        signal = by_id[program.light_id]
        offsets_s = {other.offset_s for other in own if other.cycle_s == program.cycle_s}
        if program.coordinated or (program.coordinated is None and len(offsets_s) > 1):
            movements = [m for a in signal.approaches for g in a.lane_groups for m in g.movements]
            busiest = max(
                signal.stages, key=lambda s: (sum(m.volume_vph for m in movements if m.group in s.groups), s.green_s)
            )
            signal = signal.model_copy(update={"coordinated_stage": program.coordinated_stage or busiest.id})
        signals.append(signal)
    return signals
