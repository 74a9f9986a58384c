"""Evaluate a trial from field data alone: the controllers' events, and the buses' positions."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from paxwave.corridor.hours import DAY_S
from paxwave.corridor.layout import Layout
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.hires.detectors import DetectorMap, signal_key
from paxwave.hires.logs import load
from paxwave.hires.measures import measure_periods
from paxwave.hires.records import SignalRecords
from paxwave.hires.store import Store, temporary_store
from paxwave.hires.window import Window
from paxwave.trial.blocks import Blocks
from paxwave.trial.bus_trips import bus_trips
from paxwave.trial.findings import MEASURES, Evaluation, finding_of, model_error_share
from paxwave.trial.log_key import controller_id
from paxwave.trial.paired import Pair, effect_of, pair_of
from paxwave.trial.riders import Buses
from paxwave.trial.street import Cars, cars_by_pair, is_logged, tallies
from paxwave.trial.watched import Channels, table_of, watched_lanes
from paxwave.trial.windows import Windows, busier_on, windows_of
from paxwave.v1.field_pb2 import BusPosition


class FieldData(NamedTuple):
    logs: Sequence[Path]
    zone: ZoneInfo
    """Of the logs' times."""
    date_order: DateOrder | None = None
    positions: Iterable[BusPosition] = ()
    table: DetectorMap | None = None
    channels: Channels | None = None
    """In place of the corridor's."""


def evaluate(
    layout: Layout,
    blocks: Blocks,
    data: FieldData,
    settling_s: int,
    zone: tzinfo,
    notes: list[str],
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Evaluation, list[Windows]]:
    """Blocks count in the arm that they were drawn for, whatever happened in them. Also returns the pairs used."""
    watched, planned = watched_lanes(layout, data.table, data.channels, notes.append), windows_of(blocks, settling_s)
    if not planned:
        raise InputError(f"the trial has no pair of blocks that outlast the {settling_s // 60} minutes of settling")
    with temporary_store() as store:
        load(store, data.logs, data.zone, data.date_order, None, notes.append)
        names = _names(layout, store, notes)
        records = _records(data._replace(table=data.table or table_of(watched)), names, notes)
        logged = _logged(planned, records, names, zone, notes)
        cars = cars_by_pair(layout, watched, store, logged, progress)
    pairs = [pair for pair in planned if pair in cars]
    buses = Buses(bus_trips(layout, data.positions), pairs)
    busier = busier_on(pairs, np.array([cars[pair].entering_vph for pair in pairs]))
    found = defaultdict[str, list[Pair]](list)
    for pair, share in zip(pairs, busier, strict=True):
        sums = defaultdict[str, list[list[float]]](lambda: [[0.0, 0.0], [0.0, 0.0]])
        for arm, window in enumerate(pair):
            of_signals = (each for name in logged[pair] for each in tallies(records[name], window))
            for name, tally in (*of_signals, *buses.tallies(window, not arm)):
                sums[name][arm] = np.add(sums[name][arm], tally).tolist()
        for name, (on, off) in sums.items():
            found[name] += filter(None, [pair_of((on[0], on[1]), (off[0], off[1]), share)])
        found["person_delay"] += filter(None, [_person_delay(layout, pair, cars[pair], buses, share)])
    if layout.routes and not buses.count:
        notes.append("No bus trip was timed, so the delay for each person covers only the people in cars.")
    if buses.stood_out:
        notes.append(f"Bus trips left out for taking over 20 minutes longer than usual: {buses.stood_out}.")
    span_s = blocks.end_s - blocks[0].start_s
    pairs_a_day = len(planned) / math.ceil(span_s / DAY_S)
    cars_s = sum(sum(each.delays_s_per_h) / 2 for each in cars.values()) or math.inf
    overloaded_share = sum(each.overloaded_s_per_h for each in cars.values()) / cars_s
    biases = {"person_delay": model_error_share(effect_of(found["person_delay"]), overloaded_share)}
    measures = {
        name: finding_of(measure, effect_of(found[name]), len(found[name]), pairs_a_day, biases.get(name, 0))
        for name, measure in MEASURES.items()
    }
    evaluation = Evaluation(
        corridor=layout.corridor.name,
        arterial=layout.id,
        arterial_name=layout.arterial.name or layout.id,
        signals=len(layout.signals),
        start=_local(min(window.from_s for pair in pairs for window in pair), zone),
        end=_local(max(window.to_s for pair in pairs for window in pair), zone),
        days=len(pairs) / pairs_a_day,
        pairs_planned=len({block.pair for block in blocks}),
        pairs=len(pairs),
        settling_s=settling_s,
        hours_on=sum(pair.on.hours for pair in pairs),
        hours_off=sum(pair.off.hours for pair in pairs),
        bus_trips=buses.count,
        overloaded_share=overloaded_share,
        more_days=measures["person_delay"].more_days,
        measures=measures,
        person_delay_by_pair=[(each.on, each.off) for each in found["person_delay"]],
        notes=list(dict.fromkeys(notes)),
    )
    if (delay := measures["person_delay"]).interval and delay.change is not None:
        pair_h = 2 * float(np.median([block.end_s - block.start_s for block in blocks])) / 3600
        hours = float(np.mean([each.weight for each in found["person_delay"]])) * pair_h * pairs_a_day / 3600
        evaluation.person_hours_a_day = hours * delay.change
        evaluation.person_hours_a_day_interval = hours * delay.interval[0], hours * delay.interval[1]
    return evaluation, pairs


def _person_delay(layout: Layout, pair: Windows, cars: Cars, buses: Buses, busier: float) -> Pair | None:
    """Both blocks are given the pair's own travellers, and it is weighted by how many those are in an hour."""
    car_persons, riders = layout.corridor.occupancy.car_persons, buses.riders(pair)
    if not (persons_pph := car_persons * cars.entering_vph + riders.entering_pph):
        return None
    on, off = (car_persons * cars.delays_s_per_h[arm] + riders.delays_s_per_h[arm] for arm in (0, 1))
    return Pair(on / persons_pph, off / persons_pph, persons_pph, busier)


def _names(layout: Layout, store: Store, notes: list[str]) -> dict[str, str]:
    """By the corridor's controller: its name in the logs."""
    ours = {signal_key(controller_id(signal)): controller_id(signal) for signal in layout.signals}
    names = {ours[signal_key(name)]: name for name in sorted(store.controller_ids) if signal_key(name) in ours}
    if not names:
        theirs, wanted = (", ".join(sorted(each)[:5]) or "none" for each in (store.controller_ids, ours.values()))
        raise InputError(f"the logs have no event of the arterial's controllers. They have {theirs}; it has {wanted}")
    if missing := [name for name in ours.values() if name not in names]:
        notes.append(f"The logs have nothing of controller {', '.join(missing)}, so its traffic is left out.")
    return names


def _records(data: FieldData, names: Mapping[str, str], notes: list[str]) -> dict[str, SignalRecords]:
    """By the corridor's controller: the greens, arrivals and walks that `paxwave measures` sums."""
    only, windows = list(names.values()), [Window(data.zone)]
    measured = dict(measure_periods(data.logs, notes.append, data.table, windows, data.date_order, None, only, True))
    return {name: each.records for name, theirs in names.items() for each in measured[theirs] if each and each.records}


def _logged(
    pairs: Sequence[Windows],
    records: Mapping[str, SignalRecords],
    names: Mapping[str, str],
    zone: tzinfo,
    notes: list[str],
) -> dict[Windows, dict[str, str]]:
    """A controller counts in a pair only if its log covers both blocks, and a pair only if most controllers do."""
    covering = {
        pair: {name: names[name] for name, own in records.items() if all(is_logged(own.logged, w) for w in pair)}
        for pair in pairs
    }
    used = {pair: own for pair, own in covering.items() if 2 * len(own) > len(records)}
    first_s = min(int(own.logged.start_ms[0]) for own in records.values()) // 1000
    last_s = max(int(own.logged.end_ms[-1]) for own in records.values()) // 1000
    if not used:
        raise InputError(
            f"the logs cover no whole pair of blocks. They run from {_local(first_s, zone)} to {_local(last_s, zone)}, "
            f"and the trial from {_local(min(pairs[0]).from_s, zone)} to {_local(max(pairs[-1]).to_s, zone)}. "
            "Check the logs' time zone"
        )
    if lost := sum(pair not in used and max(pair).to_s <= last_s for pair in pairs):
        notes.append(f"Pairs of blocks left out because the logs do not cover them: {lost}.")
    for name in records:
        if gaps := sum(name not in own for own in used.values()):
            notes.append(f"The log of controller {name} has gaps, so it is left out of {gaps} of the pairs.")
    return used


def _local(time_s: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(time_s, zone).isoformat(timespec="minutes")
