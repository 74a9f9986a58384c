"""Measure `horizon` against independent peer controllers, and print the tables of docs/benchmarks/horizon.md.

Finished runs in the output folder are reused, so delete it after changing the code.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import Any

from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave.planning.methods import plan
from paxwave_lab.batch import Run, run_all
from paxwave_lab.bench.decisions import time_decisions
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.results.comparison import paired_change
from paxwave_lab.results.summary import CROSS_STREETS, Summary
from paxwave_lab.sumo_files import SumoConfig
from paxwave_optimizer.deadlines import countdown

MIN_GREEN_S = {"ingolstadt7": 10, "esslingen": 10, "chattanooga": 10, "bologna_acosta": 6}
PEERS = {
    "ingolstadt7": ("occ_tuned", "occ_mp"),
    "esslingen": ("occ_steady", "occ_tuned"),
    "chattanooga": ("occ_steady", "maxpressure"),
    "bologna_acosta": ("actuated_field", "shipped"),
}
"""The leading peers of each scenario, best first. The others are far behind."""
LAYOUTS = {
    "ideal": [],
    "tracks": ["sensors.layout=tracks"],
    "perfect-tracks": ["signals.*.approaches.*.tracked=true"],
}
"""The last adds tracks with no errors to the ideal loops, and so shows what is lost by estimating from loops."""
IN_ORDER = "signals.*.sequence=fixed"
UNPROTECTED = "signals.*.dilemma_extension_s=0"
RESTRICTIONS = {
    "Any order": ["signals.*.sequence=free"],
    "In order, skipping stages with no call": ["signals.*.sequence=skip"],
    "Every stage in order": [IN_ORDER],
    "In order, within the background cycle": [IN_ORDER, "control.horizon.background_cycle=true"],
}
FAULTS = {
    "20% of loops failed": "twin.failed_detectors=0.2",
    "Bus positions every 30 s": "sensors.bus_position_period_s=30",
}
Figures = list[dict[str, Any]]


class Race:
    def __init__(
        self, scenarios: Path, referee: Path, out: Path, seeds: int, min_green_s: Mapping[str, int] = MIN_GREEN_S
    ) -> None:
        """`min_green_s` names the scenarios. Any other name is a bundled example's."""
        self._scenarios, self._referee, self._out, self._min_green_s = scenarios, referee, out, min_green_s
        self.seeds = range(1, seeds + 1)

    def config(self, name: str) -> Path:
        return self._scenarios / name / f"{name}.sumocfg"

    def corridor(self, name: str) -> str:
        if name in self._min_green_s and not (self._out / name / "corridor.yaml").is_file():
            import_sumo(self.config(name), self._out / name, self._min_green_s[name], "free")
        return str(self._out / name) if name in self._min_green_s else name

    def ours(
        self, name: str, seeds: range, settings: Sequence[str] = (), strategy: str = "horizon", method: str = ""
    ) -> Figures:
        """Each run's summary, with its delays from the referee's scorer. A `method` first makes a new own plan."""
        corridor = load_corridor(self.corridor(name), settings)
        corridor = plan(corridor, method, countdown).corridor if method else corridor
        folder = self._folder(name, method or strategy, settings)
        runs = [Run(corridor, strategy, seed, folder / str(seed)) for seed in seeds]
        if missing := [run for run in runs if not (run.out / "summary.json").is_file()]:
            run_all(missing)
        found = []
        for run in runs:
            summary = Summary.model_validate_json((run.out / "summary.json").read_text())
            scenario = self.config(name).parent if name in self._min_green_s else run.out
            score = self._kept(run.out / "score.json", "score.py", scenario, run.out)
            if summary.safety.findings or score["greens_without_yellow"]:
                raise InputError(f"{run.out}: an unsafe signal was shown")
            if score["shortest_green"] < self._min_green_s.get(name, 0):
                raise InputError(f"{run.out}: a green of {score['shortest_green']} s breaks the race rules")
            side = [row for row in summary.approaches if row.area == CROSS_STREETS]
            side_s = 3600 * sum(row.person_hours.car for row in side) / corridor.occupancy.car_persons
            score["side"] = side_s / max(1, sum(row.vehicles for row in side))
            score["longest"] = max(row.longest_wait_s for row in summary.approaches)
            score["refused"] = sum(summary.safety.refused_plans.values()) + summary.safety.fall_backs
            if summary.dilemma_zone:
                score |= {"caught": summary.dilemma_zone.caught, "endings": summary.dilemma_zone.green_endings}
            found.append(score | {"teleports": summary.teleports, "pedestrian": summary.pedestrian_wait_s})
        return found

    def peer(self, name: str, control: str, seeds: range, scale: float = 1) -> Figures:
        config = self.config(name) if scale == 1 else self._scaled(name, scale)
        paths = [self._out / name / "peers" / f"{control}-{scale}-{seed}.json" for seed in seeds]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = list(pool.map(lambda path, seed: self._kept(path, "peers.py", config, control, seed), paths, seeds))
        for run in found:
            run["car"] = (run["veh"] * run["vehicles"] - (run["bus"] or 0) * run["buses"]) / (
                run["vehicles"] - run["buses"]
            )
        return found

    def audit(self, name: str, seed: int, settings: Sequence[str] = ()) -> dict[str, Any]:
        """What the referee finds wrong with a run of `horizon` that has been made, beside the scenario's own plan."""
        corridor = load_corridor(self.corridor(name))
        own = {each: Run(corridor, "fixed", each, self._out / name / "fixed" / str(each)) for each in self.seeds}
        if missing := [run for run in own.values() if not (run.out / "summary.json").is_file()]:
            run_all(missing)
        folders = (
            SumoConfig.read(self.config(name)).network,
            own[seed].out,
            self._folder(name, "horizon", settings) / str(seed),
        )
        done = subprocess.run([sys.executable, self._referee / "audit.py", *folders], capture_output=True, check=False)
        if not done.stdout:
            raise InputError(f"the audit of {name} failed: {done.stderr.decode()[-500:]}")
        found = json.loads(done.stdout.splitlines()[-1]) if done.returncode else {}
        return {kind: each for kind, each in found.items() if each}

    def referee(self, script: str, *words: object) -> dict[str, Any]:
        command = [sys.executable, str(self._referee / script), *map(str, words)]
        return dict(json.loads(subprocess.run(command, capture_output=True, check=True).stdout.splitlines()[-1]))

    def _folder(self, name: str, control: str, settings: Sequence[str]) -> Path:
        return self._out / name / "+".join([control, *settings]).replace("*", "all")

    def _kept(self, path: Path, script: str, *words: object) -> dict[str, Any]:
        if not path.is_file():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(self.referee(script, *words)))
        return dict(json.loads(path.read_text()))

    def _scaled(self, name: str, scale: float) -> Path:
        tree, path = ET.parse(self.config(name)), self._out / name / f"scale-{scale}.sumocfg"
        for option in (option for option in tree.iter() if option.tag.endswith(("-file", "-files"))):
            files = (self.config(name).parent.resolve() / file.strip() for file in option.attrib["value"].split(","))
            option.set("value", ",".join(map(str, files)))
        ET.SubElement(tree.getroot(), "scale", value=str(scale))
        tree.write(path)
        return path


def mean(runs: Figures, key: str) -> float:
    return fmean(run[key] for run in runs)


def shown(runs: Figures, *keys: str) -> list[str]:
    return [f"{mean(runs, key):.1f}" if runs[0].get(key) is not None else "" for key in keys]


def change(runs: Figures, baseline: Figures, key: str = "person") -> str:
    return str(paired_change([run[key] for run in runs], [run[key] for run in baseline]) or "").replace("-", "\u2212")


def delay_changes(runs: Figures, baseline: Figures) -> list[str]:
    """In person delay and in bus delay. A gain is withheld if SUMO teleported more vehicles."""
    changes, withheld = (
        [change(runs, baseline, key) for key in ("person", "bus")],
        mean(runs, "teleports") > mean(baseline, "teleports"),
    )
    return ["Withheld" if withheld and each.startswith("\u2212") else each for each in changes]


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("\n| " + " | ".join(heads) + " |\n|---|" + "--:|" * (len(heads) - 1))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def scenarios(race: Race) -> None:
    rows: list[list[object]] = []
    refused = 0
    for name, controls in PEERS.items():
        peers = {control: race.peer(name, control, race.seeds) for control in controls}
        control, peer = min(peers.items(), key=lambda item: mean(item[1], "person"))
        theirs = sum(run["teleports"] for run in peer)
        rows.append([name, f"`{control}`", *shown(peer, "person", "bus", "car"), "", "", theirs, "", "", ""])
        for layout in ("ideal", "tracks"):
            ours = race.ours(name, race.seeds, LAYOUTS[layout])
            refused += sum(run["refused"] for run in ours)
            waits = [*shown(ours, "person", "bus", "car", "side"), round(max(run["longest"] for run in ours))]
            changes, teleports = delay_changes(ours, peer), sum(run["teleports"] for run in ours)
            found = {kind for seed in race.seeds for kind in race.audit(name, seed, LAYOUTS[layout])}
            rows.append(
                ["", f"`horizon`, `{layout}`", *waits, teleports, *changes, ", ".join(sorted(found)) or "Passed"]
            )
    heads = "Person", "Bus", "Car", "Side street", "Longest wait", "Teleports", "Person change", "Bus change"
    table(("Delay (s)", "Control", *heads, "Audit"), rows)
    print(f"\nPlans refused: {refused}.")


def san_pablo(race: Race) -> None:
    runs = {name: race.ours("san-pablo", race.seeds, (), name) for name in ("controller", "horizon")}
    changes = {name: delay_changes(own, runs["controller"]) for name, own in runs.items()}
    table(
        ("Delay (s)", "Person", "Bus", "Car", "Side street", "Pedestrian wait", "Person change", "Bus change"),
        (
            [f"`{name}`", *shown(own, "person", "bus", "car", "side", "pedestrian"), *changes[name]]
            for name, own in runs.items()
        ),
    )


def restrictions(race: Race) -> None:
    rows, seeds = [], race.seeds[:4]
    for label, settings in RESTRICTIONS.items():
        drawn = race.ours("san-pablo", seeds, settings)
        imported = race.ours("chattanooga", seeds, [] if label == "Any order" else settings)
        rows.append([label, *shown(drawn, "person", "bus"), *shown(imported, "person")])
    table(("Delay (s)", "San Pablo, person", "San Pablo, bus", "chattanooga, person"), rows)


def dilemma_zone(race: Race) -> None:
    rows, seeds = [], race.seeds[:4]
    for strategy, protected in (("actuated", False), ("actuated", True), ("horizon", False), ("horizon", True)):
        runs = race.ours("chattanooga", seeds, [] if protected else [UNPROTECTED], strategy)
        counts = (round(mean(runs, key)) for key in ("caught", "endings"))
        rows.append([f"`{strategy}`", "On" if protected else "Off", *counts, *shown(runs, "person")])
    table(("Strategy", "Protection", "Vehicles caught", "Greens ended", "Person delay (s)"), rows)


def faults(race: Race) -> None:
    names, seeds = ("ingolstadt7", "esslingen"), race.seeds[:4]
    cases = {"`horizon`": [race.ours(name, seeds) for name in names]}
    cases |= {label: [race.ours(name, seeds, [setting]) for name in names] for label, setting in FAULTS.items()}
    cases["The referee's `actuated`, with no faults"] = [race.peer(name, "actuated", seeds) for name in names]
    rows = ([label, *("{} ({})".format(*shown(own, "person", "bus")) for own in runs)] for label, runs in cases.items())
    table(("Person delay (bus delay), s", *names), rows)


def demand(race: Race) -> None:
    def cell(name: str, scale: float) -> str:
        ours = race.ours(name, race.seeds[:2], [f"twin.demand_scale={scale}"] if scale != 1 else [])
        ours_s, peer_s = mean(ours, "person"), mean(race.peer(name, PEERS[name][0], race.seeds[:2], scale), "person")
        return f"{ours_s:.1f} / {peer_s:.1f}, {ours_s / peer_s - 1:+.0%}".replace("-", "\u2212")

    rows = ([name, *(cell(name, scale) for scale in (0.5, 1, 1.3))] for name in PEERS)
    table(("Person delay (s), `horizon` / peer", "Demand 0.5", "1", "1.3"), rows)


def fixed_plans(race: Race) -> None:
    methods = (("offsets", ()), ("offsets", ("control.offsets.splits=new",)), ("bands", ()), ("reliable", ()))
    for name in ("ingolstadt7", "chattanooga"):
        found = {control: race.peer(name, control, race.seeds) for control in ("shipped", "webster")}
        found |= {" ".join([m, *own]): race.ours(name, race.seeds, own, "fixed", m) for m, own in methods}
        rows = (
            [
                label,
                *shown(runs, "car", "bus", "person"),
                change(runs, found["shipped"]),
                change(runs, found["webster"]),
            ]
            for label, runs in found.items()
        )
        table([name, "Cars", "Buses", "Everyone", "Against shipped", "Against webster"], rows)


def speed(race: Race) -> None:
    rows = []
    for name in PEERS:
        times_ms = [1000 * s for s in time_decisions(load_corridor(race.corridor(name), ["twin.duration_s=1200"]), 1)]
        rows.append([name, len(times_ms), f"{median(times_ms):.2f}", f"{quantiles(times_ms, n=100)[-1]:.2f}"])
    table(("One signal's decision", "Decisions", "Median (ms)", "99th percentile (ms)"), rows)
    walls_s, name = [], "ingolstadt7"
    with tempfile.TemporaryDirectory() as scratch:
        command = [str(Path(sys.executable).with_name("paxwave")), "simulate", race.corridor(name), "--out", scratch]
        for _ in range(3):
            start_s = time.perf_counter()
            race.referee("peers.py", race.config(name), "occ_mp", 1)
            middle_s = time.perf_counter()
            subprocess.run([*command, "--strategy", "horizon"], capture_output=True, check=True)
            walls_s.append((time.perf_counter() - middle_s, middle_s - start_s))
    ours_s, peer_s = map(median, zip(*walls_s, strict=True))
    print(f"\nAn hour of {name}, in turn: {ours_s:.1f} s against {peer_s:.1f} s, {ours_s / peer_s:.1f} times.")


TABLES: dict[str, Callable[[Race], None]] = {
    function.__name__.replace("_", "-"): function
    for function in (scenarios, san_pablo, restrictions, dilemma_zone, faults, demand, fixed_plans, speed)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data"))
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--scenarios", type=Path, default=data / "scenarios", help="a folder for each scenario")
    parser.add_argument("--referee", type=Path, default=data.parent / "referee", help="peers.py and score.py")
    parser.add_argument("--out", type=Path, default=Path("out/race"))
    parser.add_argument("--seeds", type=int, choices=range(1, 101), default=10, metavar="COUNT")
    options = parser.parse_args()
    for needed in (options.scenarios, options.referee / "score.py", options.referee / "peers.py"):
        if not needed.exists():
            parser.error(f"{needed} does not exist: set PAXWAVE_DATA, or --scenarios and --referee")
    race = Race(options.scenarios, options.referee, options.out, options.seeds)
    try:
        for name in options.tables:
            TABLES[name](race)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
