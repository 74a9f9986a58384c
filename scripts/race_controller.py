"""Measure `horizon` against each signal's own controller, and print the tables of docs/benchmarks/controller.md.

Finished runs in the output folder are reused, so delete it after changing the code.
"""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from race import table

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.utdf.importer import import_utdf
from paxwave_lab.batch import Run, run_all
from paxwave_lab.results.comparison import paired_change
from paxwave_lab.results.summary import Summary

SYNCHRO = {"Southern Avenue": ("utdf_tempe", "Southern Avenue"), "Grand Avenue": ("utdf_grand_ave", None)}
MEASURES = {
    "Person delay (s)": "person_delay_s",
    "Bus delay (s)": "bus_delay_s",
    "Car delay (s)": "car_delay_s",
    "Stops a vehicle": "stops_per_vehicle",
    "Side-street delay (s)": "side_street_delay_s",
    "Pedestrian wait (s)": "pedestrian_wait_s",
}


class Case(NamedTuple):
    street: str
    layout: str
    seeds: int
    duration_s: int = 3600
    demand: float = 1
    strategies: tuple[str, ...] = ("controller", "horizon")
    settings: tuple[str, ...] = ()


USUAL = (
    Case("San Pablo Avenue", "typical", 10, strategies=("controller", "tsp", "horizon")),
    Case("San Pablo Avenue", "stop_bar", 10),
    *(Case(street, "stop_bar", 5, 1800) for street in SYNCHRO),
)
OTHER_DEMAND = tuple(
    Case(street, layout, 3, 1200 if street in SYNCHRO else 3600, demand)
    for street in ("San Pablo Avenue", *SYNCHRO)
    for layout in ("typical", "stop_bar")
    for demand in (0.3, 1.3)
)


def source_of(street: str, data: Path, out: Path) -> str | Path:
    if street not in SYNCHRO:
        return "san-pablo"
    if not (path := out / street / "corridor.yaml").is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        save_corridor(import_utdf(data / SYNCHRO[street][0] / "UTDF.csv", SYNCHRO[street][1]), path)
    return path


def results(case: Case, data: Path, out: Path) -> dict[str, list[Summary]]:
    street = f"sensors.layout={case.layout}", f"twin.duration_s={case.duration_s}", f"twin.demand_scale={case.demand}"
    settings = *street, *case.settings
    corridor, folder = (
        load_corridor(source_of(case.street, data, out), settings),
        out / case.street / "+".join(settings),
    )
    runs = [Run(corridor, s, n, folder / s / str(n)) for s in case.strategies for n in range(1, case.seeds + 1)]
    if missing := [run for run in runs if not (run.out / "summary.json").is_file()]:
        run_all(missing)
    found = [Summary.model_validate_json((run.out / "summary.json").read_text()) for run in runs]
    return {name: [each for each in found if each.strategy == name] for name in case.strategies}


def cell(runs: Sequence[Summary], baseline: Sequence[Summary] | None, key: str) -> str:
    if None in (values := [getattr(run, key) for run in runs]):
        return ""
    text = f"{fmean(values):.{2 if key.startswith('stops') else 1}f}"
    change = baseline and paired_change(values, [getattr(run, key) for run in baseline])
    return f"{text} ({change})".replace("-", "\u2212") if change else text


def troubles(runs: Sequence[Summary]) -> str:
    return f"{sum(len(run.safety.findings) for run in runs)} / {sum(run.teleports for run in runs)}"


def handed_back(runs: Sequence[Summary]) -> str:
    """The share of all the signals' time."""
    return f"{fmean(sum(run.handed_back_s.values()) / len(run.signals) / run.duration_s for run in runs):.0%}"


def usual(data: Path, out: Path) -> None:
    for case in USUAL:
        found, rows = results(case, data, out), []
        for name, runs in found.items():
            baseline = None if name == "controller" else found["controller"]
            rows.append([f"`{name}`", *(cell(runs, baseline, key) for key in MEASURES.values()), troubles(runs)])
        table([f"{case.street}, `{case.layout}`", *MEASURES, "Findings / teleports"], rows)
        print(f"\nHanded back: {handed_back(found['horizon'])}.")
        if "tsp" in found:
            print(f"\nBus delay, `horizon` against `tsp`: {cell(found['horizon'], found['tsp'], 'bus_delay_s')}.")


def rhythm(data: Path, out: Path) -> None:
    def row(case: Case) -> list[object]:
        alone = case._replace(strategies=("horizon",), settings=("control.horizon.common_rhythm=false",))
        without, ours = (results(each, data, out)["horizon"] for each in (alone, case))
        keys = "person_delay_s", "stops_per_vehicle"
        cells = (cell(runs, baseline, key) for key in keys for runs, baseline in ((without, None), (ours, without)))
        return [case.street, f"`{case.layout}`", *cells]

    heads = "Person delay without (s)", "With", "Stops a vehicle without", "With"
    table(["Common rhythm", "Layout", *heads], map(row, (case for case in USUAL if case.street not in SYNCHRO)))


def demand(data: Path, out: Path) -> None:
    def row(case: Case) -> list[object]:
        theirs, ours = results(case, data, out).values()
        delays = cell(theirs, None, "person_delay_s"), cell(ours, theirs, "person_delay_s")
        return [
            case.street,
            f"`{case.layout}`",
            case.demand,
            *delays,
            handed_back(ours),
            troubles(theirs),
            troubles(ours),
        ]

    heads = "`controller`", "`horizon`", "Handed back", "Findings / teleports, `controller`", "`horizon`"
    table(["Person delay (s)", "Layout", "Demand", *heads], map(row, OTHER_DEMAND))


def main() -> None:
    tables = {"usual": usual, "demand": demand, "rhythm": rhythm}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=list(tables))
    parser.add_argument("--data", type=Path, default=Path(os.environ.get("PAXWAVE_DATA", "../shared/data")))
    parser.add_argument("--out", type=Path, default=Path("out/race-controller"))
    options = parser.parse_args()
    for folder, _ in SYNCHRO.values():
        if not (options.data / folder).is_dir():
            parser.error(f"{options.data / folder} does not exist: set PAXWAVE_DATA, or --data")
    for name in options.tables:
        tables[name](options.data, options.out)


if __name__ == "__main__":
    main()
