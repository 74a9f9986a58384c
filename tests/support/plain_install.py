"""Run by an installed Paxwave that has no development tools. It prints what is missing, as JSON.

It imports every module, every library that a function imports for itself, and those that libraries need for options.
"""

import ast
import json
import sys
from importlib import import_module, util
from pathlib import Path

from paxwave.errors import InputError

OPTIONS = (
    "cramjam",  # aiokafka's codecs
    "lz4.frame",  # kafka-python's
    "snappy",
    "zstandard",
    "cryptography.hazmat.primitives.ciphers",  # SNMPv3 privacy
    "highspy",  # Pyomo's solver
    "opentelemetry.exporter.otlp.proto.grpc.trace_exporter",
    "opentelemetry.exporter.otlp.proto.http.trace_exporter",
    "tzdata",
)


def modules():
    site = Path(util.find_spec("paxwave").origin).parents[1]
    for file in sorted(site.glob("paxwave*/**/*.py")):
        if file.stem != "__main__":
            yield ".".join(file.relative_to(site).with_suffix("").parts).removesuffix(".__init__"), file


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def main():
    missing, advice, own = set(), set(), dict(modules())
    for name in sorted({*own, *OPTIONS, *(name for file in own.values() for name in imported_by(file))}):
        try:
            import_module(name)
        except InputError as error:
            advice.add(str(error))
        except ModuleNotFoundError as error:
            if name in own and not name.startswith("paxwave_lab"):  # only the lab may need an extra to be imported
                raise
            missing.add(error.name)
    assert not util.find_spec("pytest"), "this has the development tools"
    json.dump({"modules": len(own), "missing": sorted(missing), "advice": sorted(advice)}, sys.stdout)


if __name__ == "__main__":
    main()
