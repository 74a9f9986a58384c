"""Tune the constants of `horizon` on the suite's tuning set, as docs/benchmarks/suite.md describes.

It prints the constants that it would change, and what they gain on seeds that it has not tuned on.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from race_suite import suite_race

from paxwave.control.horizon import strategy
from paxwave.control.horizon.tuning import COUNTED, INFERRED, Tuning
from paxwave.corridor.files import load_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave_lab.batch import in_parallel
from paxwave_lab.results.comparison import paired_change
from paxwave_lab.suite.members import TUNING
from paxwave_lab.suite.tuner import Trial, improved
from paxwave_lab.twin.run import simulate

FIRST_SEED = 1000
"""The races use lower ones."""


def delay_s(corridor: Corridor, seed: int, tuning: Tuning, progress: Callable[[float], None]) -> float:
    """Runs in a worker. Users cannot set these constants, so it replaces them where the strategy finds them."""
    vars(strategy).update(COUNTED=tuning, INFERRED=tuning)
    with tempfile.TemporaryDirectory() as scratch:
        summary = simulate(corridor, "horizon", seed, Path(scratch), progress)
    if summary.safety.findings:
        raise InputError(f"{corridor.name}, seed {seed}, with {tuning}: {summary.safety.findings[0]}")
    assert summary.person_delay_s, "every network of the suite has traffic"
    return summary.person_delay_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data"))
    parser.add_argument("--layout", choices=("ideal", "tracks", "typical", "stop_bar"), default="ideal")
    parser.add_argument("--rounds", type=int, choices=range(1, 101), default=1, metavar="COUNT")
    parser.add_argument("--seeds", type=int, choices=range(1, 101), default=8, metavar="COUNT", help="in each round")
    parser.add_argument("--check-seeds", type=int, choices=range(1, 101), default=2, metavar="COUNT")
    parser.add_argument("--only", nargs="+", choices=TUNING, default=list(TUNING), metavar="NETWORK")
    parser.add_argument("--out", type=Path, default=Path("out/suite"))
    options = parser.parse_args()
    try:
        race = suite_race(options.only, data, data.parent / "referee", options.out, 1)
        corridors = [load_corridor(race.corridor(name), [f"sensors.layout={options.layout}"]) for name in options.only]
        tune(corridors, options.rounds, options.seeds, options.check_seeds)
    except InputError as error:
        sys.exit(str(error))


def tune(corridors: list[Corridor], rounds: int, seeds: int, check_seeds: int) -> None:
    def measure(trials: list[Trial]) -> list[float]:
        return in_parallel(delay_s, [(corridors[each.network], each.seed, each.tuning) for each in trials])

    best = usual = COUNTED if corridors[0].sensors.counts else INFERRED
    for first in range(FIRST_SEED, FIRST_SEED + rounds * seeds, seeds):
        best, effects = improved(best, len(corridors), range(first, first + seeds), measure)
        for name, (change, error) in effects.items():
            print(f"{name:20} a step up changes delay by {change:+.2%} ± {error:.2%}", flush=True)
    if best == usual:
        print("No change is worth making.")
        return
    for name in (name for name in Tuning._fields if getattr(best, name) != getattr(usual, name)):
        print(f"{name}: {getattr(usual, name):g} -> {getattr(best, name):g}", flush=True)
    first = FIRST_SEED + rounds * seeds
    runs = [(network, seed) for network in range(len(corridors)) for seed in range(first, first + check_seeds)]
    after_s, before_s = (measure([Trial(*run, tuning) for run in runs]) for tuning in (best, usual))
    ratios = [after / before for after, before in zip(after_s, before_s, strict=True)]
    print(f"On fresh seeds, person delay changes by {paired_change(ratios, [1.0] * len(ratios))}.")


if __name__ == "__main__":
    main()
