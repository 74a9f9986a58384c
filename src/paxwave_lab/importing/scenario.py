"""Import a whole SUMO scenario."""

from pathlib import Path

from paxwave.corridor.files import load_corridor, reference_to, save_corridor
from paxwave.corridor.model import Arterial, Corridor
from paxwave.corridor.signal import SequencePolicy, Signal
from paxwave.errors import InputError
from paxwave_lab.importing.approaches import Approaches
from paxwave_lab.importing.arterials import find_arterials
from paxwave_lab.importing.buses import import_bus_routes
from paxwave_lab.importing.demand import read_demand
from paxwave_lab.importing.programs import Program, read_programs
from paxwave_lab.importing.signals import import_signal
from paxwave_lab.sumo_files import SumoConfig
from paxwave_lab.sumo_network import read_network


def import_sumo(
    config_path: Path, out: Path, min_green_s: int | None = None, sequence: SequencePolicy = "fixed"
) -> Corridor:
    """Write `out/corridor.yaml`, which points at the scenario and leaves it untouched, and return the corridor."""
    config = SumoConfig.read(config_path)
    programs, net = read_programs(config), read_network(config.network)
    lights = {light.getID(): light for light in net.getTrafficLights() if light.getConnections()}
    signals, notes = [], []
    for name, program in programs.items():
        if name not in lights or not program.stages:
            notes.append(f"Signal {name} controls no road or shows no green, and is left on its own program.")
            continue
        signal, note = import_signal(program, lights[name], min_green_s, sequence)
        signals.append(signal)
        notes += [note] if note else []
    if not signals:
        raise InputError(f"{config.network}: the network has no traffic signals")
    demand = read_demand(config)
    if not demand.car_routes_vph and not demand.buses:
        notes.append(f"No vehicle leaves between {config.begin_s} s and {config.end_s} s, so every volume is 0.")
    approaches = Approaches(net, signals, demand)
    signals = [signal.model_copy(update={"approaches": approaches.by_signal[signal.id]}) for signal in signals]
    arterials = find_arterials(signals)
    by_id = {signal.id: signal for signal in signals}
    out.mkdir(parents=True, exist_ok=True)
    corridor = Corridor(
        version=1,
        name=config_path.stem,
        notes=tuple(notes),
        sumo_config=reference_to(config_path, out),
        arterials=arterials,
        signals=tuple(signal for arterial in arterials for signal in _coordinated(arterial, by_id, programs)),
        bus_routes=tuple(import_bus_routes(net, demand, approaches)),
    )
    save_corridor(corridor, out / "corridor.yaml")
    return load_corridor(out / "corridor.yaml")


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
