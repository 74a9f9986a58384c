"""Compiled kernels are cached, and the cache notices a change in any file that they depend on."""

import os
import subprocess
import sys
from typing import Annotated, NamedTuple

import pytest

from paxwave.arrays import Floats
from paxwave.records import Record, fill

FILES = {
    "__init__": "",
    "figures": "GAP_S = 4\n",
    "inner": "from paxwave.compiled import inlined\nfrom made.figures import GAP_S\n"
    "@inlined\ndef gap_s():\n    return GAP_S + 0\n",
    "outer": "from paxwave.compiled import kernel\nfrom made import inner\n"
    "@kernel\ndef twice():\n    return 2 * inner.gap_s()\n",
}


@pytest.mark.slow
def test_a_kernel_is_compiled_again_when_a_kernel_or_constant_of_another_file_changes(tmp_path):
    (tmp_path / "made").mkdir()

    def result_and_cache_hits(**files):
        for name, text in files.items():
            (tmp_path / "made" / f"{name}.py").write_text(text)
        code = "from made.outer import twice; print(twice(), len(twice.stats.cache_hits))"
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True).split()

    assert result_and_cache_hits(**FILES) == ["8", "0"]
    assert result_and_cache_hits() == ["8", "1"]
    assert result_and_cache_hits(inner=FILES["inner"].replace("+ 0", "+ 1")) == ["10", "0"]
    assert result_and_cache_hits(figures="GAP_S = 6\n") == ["14", "0"]


class Weights(NamedTuple):
    stop_s: float


class Queues(Record):
    weights: Weights
    lanes: int
    queue_veh: Annotated[Floats, "seconds", "lanes"]


def test_a_record_has_its_declared_fields_and_is_copied_by_assignment():
    both = Queues.zeros(2, seconds=2, lanes=3)
    first = both[0]
    first.weights, first.lanes = Weights(1.5), 2
    fill(first.queue_veh, [[4, 5]])
    both[1] = first
    first.lanes = 3
    assert (both[0].lanes, both[1].lanes, both[1].weights.stop_s) == (3, 2, 1.5)
    assert both[1].queue_veh.tolist() == [[4, 5, 0], [0, 0, 0]]
