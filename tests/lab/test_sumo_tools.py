import sys

import pytest

from paxwave.errors import InputError
from paxwave_lab.sumo_tools import load_libsumo


@pytest.mark.parametrize(
    ("failure", "message"),
    [
        ("ImportError('libGL.so.1: cannot open shared object file')", r"libGL\.so\.1.*\n.*apt-get install .*libgl1"),
        ("ModuleNotFoundError('libsumo')", "`sim` extra"),
    ],
)
def test_a_missing_library_is_named_with_how_to_get_it(tmp_path, monkeypatch, failure, message):
    (tmp_path / "libsumo.py").write_text(f"raise {failure}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "libsumo", raising=False)
    with pytest.raises(InputError, match=message):
        load_libsumo()
