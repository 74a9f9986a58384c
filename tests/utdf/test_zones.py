"""A Synchro import keeps the file's own detectors."""

import pytest

from paxwave.corridor.layout import layouts
from paxwave.utdf.importer import import_utdf
from support.synchro import changed, model, written
from support.synchro_audit import cells_of

FILES = ("utdf_tempe/UTDF.csv", "utdf_grand_ave/UTDF.csv", "utdf_bullhead/UTDF_22signals.csv")


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_each_lane_group_has_the_detectors_of_its_column(data, name):
    cells, corridor = cells_of((data / name).read_text("latin-1").splitlines()), import_utdf(data / name)
    assert corridor.sensors.layout == "own"
    for lanes in (lanes for layout in layouts(corridor) for lanes in layout.lanes):
        node, column = lanes.spec.id.split("-")

        def figure(record, node=node, column=column):
            return float(cells.get(("[Lanes]", record, node, column), 0))

        feet = [(figure(f"DetectPos{n + 1}"), figure(f"DetectSize{n + 1}")) for n in range(int(figure("numDetects")))]
        if ("[Lanes]", "numDetects", node, column) not in cells and figure("FirstDetect"):
            feet = [(figure("LastDetect"), figure("FirstDetect") - figure("LastDetect"))]
        laid = [(z.setback_m, z.length_m, len(z.lanes)) for detector in lanes.detectors for z in detector.zones]
        assert laid == [(round(0.3048 * at, 1), round(0.3048 * size, 1), figure("Lanes")) for at, size in feet]


def test_a_lane_group_with_no_usable_detector_is_on_recall_and_the_notes_say_so(tmp_path):
    corridor = import_utdf(written(tmp_path, changed(model(), "Lanes", "DetectSize1", 2, NBT=0)))
    assert {"NBT", "EBL"} <= layouts(corridor)[0].timings["2"].callers.recalled
    assert "SBT" not in layouts(corridor)[0].timings["2"].callers.recalled
    assert "Detectors that cannot be laid are left out: 2-NBT (it has no length)." in corridor.notes
    assert any(note.startswith("Lane groups with no detector at the stop bar are on recall") for note in corridor.notes)


def test_a_column_that_gives_only_the_first_and_last_detector_has_one_zone_between_them(tmp_path):
    sections = changed(changed(model(), "Lanes", "FirstDetect", 1, EBL=60), "Lanes", "LastDetect", 1, EBL=10)
    (detector,) = layouts(import_utdf(written(tmp_path, sections)))[0].lanes_by_id["1-EBL"].detectors
    assert (detector.zones[0].setback_m, detector.zones[0].length_m) == (3.0, 15.2)


def test_a_file_with_no_detectors_is_given_a_zone_at_each_stop_bar(tmp_path):
    sections = model()
    sections["Lanes"] = [row for row in sections["Lanes"] if "Detect" not in row[0]]
    corridor = import_utdf(written(tmp_path, sections))
    assert (corridor.sensors.layout, "lists no detectors" in corridor.notes[-1]) == ("stop_bar", True)
