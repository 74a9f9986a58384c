"""Time `paxwave import osm` on a large map, made by laying copies of a small one side by side.

Every copy has the same street names, which is harder than a real city. See docs/map-import.md.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium

STEP_DEGREES = 0.2
ID_STEP = 1 << 34


def shifted(each: Any, copy: int, columns: int) -> Any:
    shift = copy * ID_STEP
    if each.is_node():
        row, column = divmod(copy, columns)
        return each.replace(
            id=each.id + shift, location=(each.lon + column * STEP_DEGREES, each.lat + row * STEP_DEGREES)
        )
    if each.is_way():
        return each.replace(id=each.id + shift, nodes=[node.ref + shift for node in each.nodes])
    return each.replace(id=each.id + shift, members=[(m.type, m.ref + shift, m.role) for m in each.members])


def copies_of(sample: Path, copies: int) -> Iterator[Any]:
    for kind in (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION):
        for copy in range(copies):
            yield from (shifted(each, copy, math.isqrt(copies)) for each in osmium.FileProcessor(sample, kind))


def tile(sample: Path, copies: int, path: Path) -> None:
    with osmium.SimpleWriter(path, overwrite=True) as writer:
        for each in copies_of(sample, copies):
            writer.add(each)


def measure(path: Path, street: str, out: Path) -> dict[str, object]:
    """The peak is that of the largest process, which may be netconvert."""
    command = [sys.executable, "-m", "paxwave_cli", "import", "osm", str(path), "--street", street, "--out", str(out)]
    start_s = time.monotonic()
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as process:
        assert process.stdout
        signals = json.load(process.stdout)["signals"]
        usage = os.wait4(process.pid, 0)[2]
    return {
        "file_mb": round(path.stat().st_size / 1e6),
        "signals": len(signals),
        "wall_s": round(time.monotonic() - start_s, 1),
        "cpu_s": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_mb": round(usage.ru_maxrss * 1024 / 1e6),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sample", type=Path, help="a map less than 0.2 degrees across")
    parser.add_argument("--street", required=True)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--format", default="osm.pbf", choices=["osm.pbf", "osm", "osm.gz", "osm.bz2"])
    parser.add_argument("--folder", type=Path, help="where to keep the large map, to use it again")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        path = (options.folder or Path(scratch)) / f"tiled-{options.megabytes:g}.{options.format}"
        if not path.exists():
            tile(options.sample, 2, pair := Path(scratch, f"pair.{options.format}"))
            tile(options.sample, math.ceil(2.02e6 * options.megabytes / pair.stat().st_size), path)
        print(json.dumps(measure(path, options.street, Path(scratch, "out"))))


if __name__ == "__main__":
    main()
