"""Measure `paxwave import logs` against the truth, on logs that the twin writes.

The corridor runs under its own controllers. Its log is then imported into a copy that has no channels, other volumes on
every approach, and timing that is marked as assumed. The truth is the twin's detector table, SUMO's own routes, and the
corridor's own plan.

    python scripts/bench_import_logs.py CORRIDOR --out DIR [--set sensors.layout=typical] [--seed N]
"""

import argparse
import csv
import json
import random
import statistics
import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from paxwave.corridor.files import load_corridor
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.day.plans import signal_under
from paxwave.day.volumes import Traffic, own_vph, with_traffic
from paxwave.survey.channels import FEWEST_PULSES, SURE
from paxwave.survey.document import document
from paxwave.survey.logs import Survey, import_logs
from paxwave.utdf.rings import starts_in_cycle_s
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario

FUNCTIONS = {"Presence": "presence", "Stop Bar Count": "count", "Advance": "advance"}


def hidden(corridor: Corridor, seed: int) -> Corridor:
    chance, own = random.Random(seed), own_vph(corridor)
    factors = {name: chance.choice((0.5, 0.7, 1.4, 2)) for name in sorted({name for name, _ in own})}
    moved = with_traffic(corridor, Traffic({key: vph * factors[key[0]] for key, vph in own.items()}, 1, frozenset()))

    def bare(signal: Signal) -> Signal:
        controller = signal.controller and signal.controller.model_copy(update={"detectors": {}})
        return signal.model_copy(update={"controller": controller, "assumed": ("timing", "volumes")})

    return moved.model_copy(update={"signals": tuple(map(bare, moved.signals))})


def channel_scores(survey: Survey, table: Path) -> Counter[str]:
    found, scores = {each.controller_id: each.channels for each in survey.found}, Counter[str]()
    with table.open() as file:
        for row in csv.DictReader(file):
            channel = found[row["DeviceId"]].get(int(row["Parameter"]))
            if channel and channel.actuations >= FEWEST_PULSES and row["Phase"]:
                right, named = channel.phase == int(row["Phase"]), channel.function == FUNCTIONS[row["Function"]]
                scores.update(
                    channels=1,
                    one_phase=len(channel.phases) == 1,
                    one_phase_right=len(channel.phases) == 1 and right,
                    several_phases=len(channel.phases) > 1,
                    several_phases_right=len(channel.phases) > 1 and int(row["Phase"]) in channel.phases,
                    sure_of_phase=channel.phase_confidence >= SURE,
                    sure_of_phase_right=channel.phase_confidence >= SURE and right,
                    function_right=named,
                    sure_of_function=channel.function_confidence >= SURE,
                    sure_of_function_right=channel.function_confidence >= SURE and named,
                )
    return scores


def true_vph(corridor: Corridor, routes: Path, end_s: float) -> Counter[str]:
    """By approach: what crossed its stop line in the whole quarters of an hour."""
    last_edges = {a.sumo_edges[-1]: a.id for signal in corridor.signals for a in signal.approaches}
    counted = Counter[str]()
    for route in ET.parse(routes).iter("route"):
        passed = zip(route.attrib["edges"].split(), map(float, route.get("exitTimes", "").split()), strict=False)
        counted.update(last_edges[edge] for edge, at_s in passed if edge in last_edges and 0 <= at_s < end_s)
    return Counter({name: round(count * 3600 / end_s) for name, count in counted.items()})


def volume_scores(survey: Survey, truth: Counter[str]) -> Mapping[str, Mapping[str, float]]:
    """By the roughest kind of channel that an approach's volume rests on."""
    pairs: dict[str, list[tuple[float, int]]] = {}
    series = (pair for each in survey.found if each.volumes for pair in each.volumes.vph.items())
    whole = {key for key, vph in series if not np.isnan(vph).any()}
    for name, signal in document(survey)["signals"].items():
        for approach in next(each for each in survey.corridor.signals if each.id == name).approaches:
            counters = [signal["counted_by"].get(group.id) for group in approach.lane_groups]
            kinds = {each and ("shared" if len(each["approaches"]) > 1 else each["function"]) for each in counters}
            kind = next(each for each in (None, "shared", "presence", "advance", "count") if each in kinds)
            turns = {(approach.id, m.turn) for group in approach.lane_groups for m in group.movements}
            kind = kind if turns <= whole else None
            vph = sum(signal["mean_vph"].get(approach.id, {}).values())
            pairs.setdefault(kind or "not counted", []).append((vph, truth[approach.id]))
    return {"not counted": {"approaches": len(pairs.pop("not counted", ()))}} | {
        kind: {
            "approaches": len(own),
            "geh_under_5": sum(2 * (vph - true) ** 2 < 25 * (vph + true) for vph, true in own),
            "total_error": round(sum(vph for vph, _ in own) / max(1, sum(true for _, true in own)) - 1, 3),
            "median_error": round(statistics.median(abs(vph - true) / max(1, true) for vph, true in own), 3),
        }
        for kind, own in pairs.items()
    }


def plan_errors_s(survey: Survey, truth: Corridor) -> Iterator[tuple[str, list[float] | None]]:
    """By signal: how far each phase's end in the cycle is from the true one. None unless it has the one true cycle."""
    for found in survey.found:
        signal = next(each for each in truth.signals if each.id == found.signals[0].id)
        if not signal.controller or not signal.coordinated_stage:
            continue
        in_step = len(found.plans) == 1 and not found.plans[0].plan.free
        ours = signal_under(signal, found.plans[0].plan).controller if in_step else None
        if not ours or ours.cycle_s != (cycle_s := signal.controller.cycle_s):
            yield signal.id, None
            continue
        ends = [
            {p.number: starts_in_cycle_s(c)[p.number] + p.split_s for p in c.phases} for c in (ours, signal.controller)
        ]
        yield (
            signal.id,
            [round(abs((s - ends[1][n] + cycle_s / 2) % cycle_s - cycle_s / 2), 1) for n, s in ends[0].items()],
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corridor")
    parser.add_argument("--out", type=Path, required=True, help="A log that is there already is used again.")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    corridor, out = load_corridor(given.corridor, given.set), given.out
    if not (out / "run/summary.json").exists():
        simulate(corridor, "controller", given.seed, out / "run", field_data=out)
    alone, mapped = (
        import_logs(hidden(corridor, given.seed), [out / "events.csv"], table)
        for table in (None, out / "detectors.csv")
    )
    end_s = max(each.volumes.steps.ends_s[-1] for each in alone.found if each.volumes)
    truth = true_vph(prepare_scenario(corridor, given.seed, out / "run").corridor, out / "run/vehroutes.xml", end_s)
    report = {
        "channels": channel_scores(alone, out / "detectors.csv"),
        "false_disagreements": [d.text for f in mapped.found for d in f.disagreements if d.kind != "silent"],
        "volumes_from_the_log_alone": volume_scores(alone, truth),
        "volumes_with_the_table": volume_scores(mapped, truth),
        "plan_errors_s": dict(plan_errors_s(alone, corridor)),
    }
    print("\n".join(f"{key}: {json.dumps(value)}" for key, value in report.items()))


if __name__ == "__main__":
    main()
