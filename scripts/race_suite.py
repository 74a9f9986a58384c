"""Race `horizon` against the referee's peers on one set of the suite, which docs/benchmarks/suite.md describes.

Finished runs in the output folder are reused, so delete their `horizon` folders after changing the code.
"""

import argparse
import os
import sys
from pathlib import Path
from statistics import geometric_mean

from race import Race, mean, shown, table

from paxwave.errors import InputError
from paxwave_lab.suite.members import SETS, write_member

MIN_GREEN_S = 10
PEERS = ("occ_tuned", "occ_steady", "actuated", "shipped")
HEADS = ("Best peer", "Its person delay", "Its bus delay", "Person delay", "Bus delay", "Ratio", "Teleports", "Audit")


def race_on(race: Race, names: list[str]) -> None:
    rows, ratios = [], []
    for name in names:
        peers = {control: race.peer(name, control, race.seeds) for control in PEERS}
        control, peer = min(peers.items(), key=lambda item: mean(item[1], "person"))
        ours = race.ours(name, race.seeds)
        ratios.append(mean(ours, "person") / mean(peer, "person"))
        teleports = " / ".join(str(sum(run["teleports"] for run in runs)) for runs in (peer, ours))
        found = {kind for seed in race.seeds for kind, each in race.audit(name, seed).items() if each}
        delays = [*shown(peer, "person", "bus"), *shown(ours, "person", "bus")]
        rows.append([name, f"`{control}`", *delays, f"{ratios[-1]:.2f}", teleports, ", ".join(sorted(found)) or "Passed"])
        print(*rows[-1], file=sys.stderr)
    table(("Network", *HEADS), rows)
    print(f"\nThe geometric mean of the ratios is {geometric_mean(ratios):.3f}, and the worst is {max(ratios):.2f}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data"))
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--only", nargs="+", metavar="NETWORK", help="these of the set, and no others")
    parser.add_argument("--referee", type=Path, default=data.parent / "referee", help="peers.py, score.py and audit.py")
    parser.add_argument("--out", type=Path, default=Path("out/suite"))
    parser.add_argument("--seeds", type=int, choices=range(1, 101), default=3, metavar="COUNT")
    options = parser.parse_args()
    if not (options.referee / "peers.py").exists():
        parser.error(f"{options.referee} has no peers.py: set PAXWAVE_DATA, or --referee")
    names, networks = options.only or list(SETS[options.set]), options.out / "networks"
    for name in (name for name in names if name not in SETS[options.set]):
        parser.error(f"the {options.set} set has no network {name!r}; it has {', '.join(SETS[options.set])}")
    race = Race(networks, options.referee, options.out, options.seeds, dict.fromkeys(names, MIN_GREEN_S))
    try:
        for name in (name for name in names if not race.config(name).is_file()):
            write_member(name, data, networks)
        race_on(race, names)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
