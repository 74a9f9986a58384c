"""Agencies' own models, against a plain reading of each file."""

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.utdf import rings
from paxwave.utdf.document import Document
from paxwave.utdf.export import exported
from paxwave.utdf.importer import corridor_of, import_utdf
from paxwave_lab.twin.run import simulate
from support.synchro_audit import Source, cells_of, faults

pytestmark = pytest.mark.slow

FILES = {
    "utdf_tempe/UTDF.csv": (243, 227),
    "utdf_grand_ave/UTDF.csv": (20, 19),
    "utdf_bullhead/UTDF_seg4.csv": (8, 8),
    "utdf_bullhead/UTDF_22signals.csv": (22, 22),
}


@pytest.mark.parametrize("name", FILES)
def test_no_change_of_stage_cuts_a_time_of_the_file_s(data, name):
    source = Source(data / name)
    assert [fault for signal in import_utdf(data / name).signals for fault in faults(source, signal)] == []


@pytest.mark.parametrize("name", FILES)
def test_cycles_splits_and_offsets_equal_the_file_s_and_survive_export(data, name):
    cells, corridor = cells_of((data / name).read_text("latin-1").splitlines()), import_utdf(data / name)
    assert (len(corridor.signals), len({signal.controller.id for signal in corridor.signals})) == FILES[name]
    starts = [key for key in cells if key[:2] == ("[Phases]", "Start")]
    counts = {key: value for key, value in cells.items() if key[:2] == ("[Lanes]", "Volume")}
    for signal in corridor.signals:
        controller, starts_s = signal.controller, rings.starts_in_cycle_s(signal.controller)
        cycle_s, offset_s = (
            float(cells["[Timeplans]", key, controller.id, "DATA"]) for key in ("Cycle Length", "Offset")
        )
        assert (controller.cycle_s, signal.cycle_s, controller.reference.offset_s) == (
            cycle_s,
            round(cycle_s),
            offset_s,
        )
        timed = {int(key[3][1:]) for key in starts if key[2] == controller.id}
        assert timed == starts_s.keys()
        for phase in controller.phases:
            start_s, end_s = (
                float(cells["[Phases]", key, controller.id, f"D{phase.number}"]) for key in ("Start", "End")
            )
            assert phase.split_s == pytest.approx((end_s - start_s) % cycle_s)
            assert starts_s[phase.number] == pytest.approx(start_s % cycle_s, abs=0.101)
        volumes = [value for key, value in counts.items() if key[2] == signal.id]
        if counted_vph := sum(map(float, volumes)):
            kept_vph = sum(group.volume_vph for approach in signal.approaches for group in approach.lane_groups)
            assert kept_vph == pytest.approx(counted_vph, abs=0.5)
    text = exported(corridor, Document.read(data / name))
    assert corridor_of(Document(text.splitlines(), name)).signals == corridor.signals
    kept = cells_of(text.splitlines())
    assert all(kept[key] == value.strip() for key, value in cells.items() if key[0] in ("[Links]", "[Lanes]"))


@pytest.mark.parametrize("strategy", ["fixed", "pairwise", "horizon"])
@pytest.mark.parametrize(("name", "street"), [("utdf_grand_ave", None), ("utdf_tempe", "Warner Road")])
def test_an_imported_street_simulates(data, tmp_path, name, street, strategy):
    save_corridor(import_utdf(data / name / "UTDF.csv", street), tmp_path / "corridor.yaml")
    summary = simulate(load_corridor(tmp_path, ["twin.duration_s=150"]), strategy, 1, tmp_path / "run")
    assert summary.vehicles - summary.unfinished > 50
    assert (summary.safety.violations, summary.safety.refused_plans) == ([], {})
