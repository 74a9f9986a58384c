"""Race `horizon` against the referee's peers on one set of the suite, which docs/benchmarks/suite.md describes.

Finished runs in the output folder are reused, so delete their `horizon` folders after changing the code.
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from race import LAYOUTS, Race, mean, shown, table

from paxwave.errors import InputError
from paxwave_lab.suite.members import SETS, write_member

MIN_GREEN_S = 10
PEERS = ("occ_tuned", "occ_steady", "actuated", "shipped")


def suite_race(names: Sequence[str], data: Path, referee: Path, out: Path, seeds: int) -> Race:
    """Writes the networks that the output folder does not have yet."""
    race = Race(out / "networks", referee, out, seeds, dict.fromkeys(names, MIN_GREEN_S))
    for name in (name for name in names if not race.config(name).is_file()):
        write_member(name, data, out / "networks")
    return race


def race_on(race: Race, names: Sequence[str], layouts: Sequence[str]) -> None:
    rows, ratios = [], {layout: list[float]() for layout in layouts}
    for name in names:
        peers = {control: race.peer(name, control, race.seeds) for control in PEERS}
        control, peer = min(peers.items(), key=lambda item: mean(item[1], "person"))
        row, found = [name, f"`{control}`", _delays(peer)], set[str]()
        teleports = [sum(run["teleports"] for run in peer)]
        for layout in layouts:
            ours = race.ours(name, race.seeds, LAYOUTS[layout])
            ratios[layout].append(mean(ours, "person") / mean(peer, "person"))
            row += [_delays(ours), f"{ratios[layout][-1]:.2f}"]
            teleports.append(sum(run["teleports"] for run in ours))
            found |= {kind for seed in race.seeds for kind in race.audit(name, seed, LAYOUTS[layout])}
        rows.append([*row, " / ".join(map(str, teleports)), ", ".join(sorted(found)) or "Passed"])
        print(*rows[-1], file=sys.stderr)
    heads = (head for layout in layouts for head in (f"`{layout}`", "Ratio"))
    table(("Network", "Best peer", "Its delay", *heads, "Teleports", "Audit"), rows)
    for layout, own in ratios.items():
        print(f"\nWith `{layout}`, the geometric mean is {geometric_mean(own):.3f} and the worst is {max(own):.2f}.")


def _delays(runs: list[dict[str, float]]) -> str:
    person, bus = shown(runs, "person", "bus")
    return f"{person} ({bus})" if bus else person


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = Path(os.environ.get("PAXWAVE_DATA", "../shared/data"))
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--only", nargs="+", metavar="NETWORK", help="these of the set, and no others")
    parser.add_argument("--layouts", nargs="+", choices=LAYOUTS, default=["ideal", "tracks"])
    parser.add_argument("--referee", type=Path, default=data.parent / "referee", help="peers.py, score.py and audit.py")
    parser.add_argument("--out", type=Path, default=Path("out/suite"))
    parser.add_argument("--seeds", type=int, choices=range(1, 101), default=3, metavar="COUNT")
    options = parser.parse_args()
    if not (options.referee / "peers.py").exists():
        parser.error(f"{options.referee} has no peers.py: set PAXWAVE_DATA, or --referee")
    names = options.only or list(SETS[options.set])
    for name in (name for name in names if name not in SETS[options.set]):
        parser.error(f"the {options.set} set has no network {name!r}; it has {', '.join(SETS[options.set])}")
    try:
        race_on(suite_race(names, data, options.referee, options.out, options.seeds), names, options.layouts)
    except InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
