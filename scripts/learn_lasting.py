"""Learn `horizon`'s value function on the suite's tuning set, as docs/benchmarks/suite.md describes.

It starts from nothing, and replaces the weights in the source tree unless --weights names another file.
"""

import argparse
import json
import os
import sys
from pathlib import Path

from race_suite import suite_race

from paxwave.control.horizon.lasting import FEATURES, VERSION, WEIGHTS_FILE
from paxwave.corridor.files import load_corridor
from paxwave.errors import InputError
from paxwave_lab.batch import in_parallel
from paxwave_lab.suite.lasting import UNTAUGHT, Samples, explained_share, fit, observe
from paxwave_lab.suite.members import TUNING

FIRST_SEED = 500
"""The races use lower ones, and the tuning of the constants higher ones."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data"))
    parser.add_argument("--rounds", type=int, choices=range(1, 101), default=2, metavar="COUNT")
    parser.add_argument("--only", nargs="+", choices=TUNING, default=list(TUNING), metavar="NETWORK")
    parser.add_argument("--out", type=Path, default=Path("out/suite"), help="where the networks are written")
    parser.add_argument("--weights", type=Path, default=WEIGHTS_FILE)
    options = parser.parse_args()
    try:
        race = suite_race(options.only, data, data.parent / "referee", options.out, 1)
        corridors = [load_corridor(race.corridor(name)) for name in reversed(options.only)]  # the largest first
        weights, runs = UNTAUGHT, list[Samples]()
        for seed in range(FIRST_SEED, FIRST_SEED + options.rounds):
            fresh = in_parallel(observe, [(corridor, seed, weights) for corridor in corridors])
            if runs:
                print(
                    f"The last weights foresee {explained_share(fresh, weights):.0%} of the variance on a fresh seed."
                )
            weights = fit(runs := runs + fresh)
    except InputError as error:
        sys.exit(str(error))
    stored = {"version": VERSION, "weights": dict(zip(FEATURES, weights.tolist(), strict=True))}
    options.weights.write_text(json.dumps(stored, indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {options.weights}")


if __name__ == "__main__":
    main()
