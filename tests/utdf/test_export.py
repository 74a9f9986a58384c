import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.errors import InputError
from paxwave.utdf.document import Document
from paxwave.utdf.export import exported
from paxwave.utdf.importer import import_utdf
from support.synchro import POINTS_S, model, written


@pytest.mark.slow
def test_an_edited_plan_goes_into_the_model_and_comes_back(tmp_path, paxwave):
    base = written(tmp_path, model(referenced_to=1), delimiter=";", cell=lambda value: str(value).replace(".", ","))
    assert paxwave("import", "utdf", base, "--out", tmp_path).returncode == 0
    corridor = load_corridor(tmp_path)
    first = corridor.signals[0]
    stages = (*first.stages[:3], first.stages[3].model_copy(update={"green_s": 34}))
    edited = first.model_copy(update={"stages": stages, "cycle_s": 100, "offset_s": 95})
    save_corridor(corridor.model_copy(update={"signals": (edited, *corridor.signals[1:])}), tmp_path / "corridor.yaml")
    assert paxwave("export", "utdf", tmp_path, "--base", base, "--out", tmp_path / "new.csv").returncode == 0
    again = import_utdf(tmp_path / "new.csv")
    assert (again.signals[0].stages, again.signals[0].cycle_s, again.signals[0].offset_s) == (stages, 100, 95)
    assert again.signals[0].controller.reference.offset_s == (95 + POINTS_S[1]) % 100
    assert [signal.approaches for signal in again.signals] == [signal.approaches for signal in corridor.signals]
    assert not any("disagree" in note for note in again.notes)
    assert "base file" in paxwave("export", "utdf", tmp_path, "--base", base, "--out", base).stderr


def test_with_no_base_the_timing_alone_is_written(tmp_path):
    source = Document.read(written(tmp_path, model()))
    alone = Document(exported(import_utdf(tmp_path / "UTDF.csv"), None).splitlines(), "alone")
    for node, columns in source.table("Phases").items():
        for heading, column in columns.items():
            for record in ("BRP", "Start", "End", "Yellow", "MinGreen"):
                assert alone.table("Phases")[node][heading].number(record) == column.number(record)
    assert alone.table("Timeplans")[3]["DATA"].number("Offset") == 60


def test_a_controller_needs_synchro_s_number():
    with pytest.raises(InputError, match="node number, not 'ashby'"):
        exported(load_corridor("san-pablo"), None)
