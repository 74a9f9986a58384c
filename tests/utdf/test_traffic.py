"""Turning on red, trucks, peak hour factors and conflicting pedestrians, into a corridor and out again."""

import json

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.utdf.document import Document
from paxwave.utdf.export import exported
from paxwave.utdf.importer import corridor_of, import_utdf
from support.synchro import changed, model, written
from support.synchro_audit import cells_of


def movements_of(signal):
    return {m.group: m for approach in signal.approaches for group in approach.lane_groups for m in group.movements}


def volumes_by_leg(signal):
    return {crossing.leg: crossing.volume_pph for crossing in signal.crossings}


def busy():
    sections = changed(model(), "Lanes", "Allow RTOR", 1, EBL=1, EBT=1, EBR=1, WBR=0)
    changed(sections, "Lanes", "HeavyVehicles", 1, EBT=12, NBL="*2.5")
    changed(sections, "Lanes", "Peds", 1, EBR=30, WBL=30, WBR=5)
    return changed(sections, "Phases", "PedCalls", 1, D2=20, D6=8)


def test_each_movement_gets_its_own_column_s_traffic(tmp_path):
    signal = import_utdf(written(tmp_path, busy())).signals[0]
    movements = movements_of(signal)
    assert [name for name, m in movements.items() if m.turn_on_red] == ["EBR"]
    assert {name: m.heavy_share for name, m in movements.items() if m.heavy_share} == {"EBT": 0.12, "NBL": 0.025}
    assert (movements["EBL"].peak_hour_factor, movements["EBT"].peak_hour_factor) == (0.92, 1)
    assert volumes_by_leg(signal) == {"1-11": 30, "1-12": 8}


def test_one_phase_gets_a_crossing_on_each_side_that_has_pedestrians(tmp_path):
    sections = changed(model(), "Lanes", "Phase1", 1, NBT=4)
    changed(sections, "Lanes", "Peds", 1, NBR=11, SBR=6)
    for record, value in (("Walk", 7), ("DontWalk", 12), ("PedCalls", 21)):
        changed(sections, "Phases", record, 1, D4=value)
    signal = import_utdf(written(tmp_path, sections)).signals[0]
    assert (volumes_by_leg(signal)["2"], volumes_by_leg(signal)["1-10"]) == (11 + 2, 6 + 2)
    assert next(p.crossings for p in signal.controller.phases if p.number == 4) == ("walk-4", "walk-4-2")


@pytest.mark.parametrize(
    ("record", "cells", "note"),
    [
        ("PHF", {"EBT": 92}, "PHF of node 1 EBT: '92' is not from 0.25 to 1"),
        ("PHF", {"EBT": 0}, "PHF of node 1 EBT: '0' is not from 0.25 to 1"),
        ("HeavyVehicles", {"EBT": "few"}, "HeavyVehicles of node 1 EBT: 'few' is not a number"),
        ("Allow RTOR", {"EBR": 2}, "Allow RTOR of node 1 EBR: '2' is not from 0 to 1"),
        ("Peds", {"NBR": 40}, "no walk can cross their road: 1 NBR (40 an hour)"),
    ],
)
def test_what_cannot_be_used_is_named_and_costs_no_signal(tmp_path, record, cells, note):
    corridor = import_utdf(written(tmp_path, changed(model(), "Lanes", record, 1, **cells)))
    assert note in "\n".join(corridor.notes)
    assert corridor.signals == import_utdf(written(tmp_path, model())).signals


def test_edited_traffic_goes_into_the_model_and_comes_back(tmp_path):
    base = written(tmp_path, busy())
    save_corridor(import_utdf(base), tmp_path / "corridor.yaml")
    every = "signals.*.approaches.*.lane_groups.*.movements.*"
    edits = [f"{every}.heavy_share=0.07", f"{every}.peak_hour_factor=0.8", f"{every}.turn_on_red=false"]
    corridor = load_corridor(tmp_path, [*edits, "signals.*.crossings.*.volume_pph=3"])
    lines = exported(corridor, Document.read(base)).splitlines()
    again = corridor_of(Document(lines, "new"))
    assert [(s.approaches, s.crossings) for s in again.signals] == [
        (s.approaches, s.crossings) for s in corridor.signals
    ]
    cells = cells_of(lines)
    records = ("HeavyVehicles", "PHF", "Allow RTOR", "Peds")
    assert [cells["[Lanes]", record, "1", "EBR"] for record in records] == ["7", "0.8", "0", "3"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "utdf_tempe/UTDF.csv",
        "utdf_grand_ave/UTDF.csv",
        "utdf_bullhead/UTDF_seg4.csv",
        "utdf_bullhead/UTDF_22signals.csv",
    ],
)
def test_the_traffic_of_a_real_model_equals_a_plain_reading_of_it(data, name):
    cells, corridor = cells_of((data / name).read_text("latin-1").splitlines()), import_utdf(data / name)
    left_out = next((note for note in corridor.notes if note.startswith("Pedestrians in the way")), "")
    for signal in corridor.signals:
        for column, movement in movements_of(signal).items():
            on_red, heavy, factor, pedestrians = (
                float(cells["[Lanes]", record, signal.id, column].lstrip("*"))
                for record in ("Allow RTOR", "HeavyVehicles", "PHF", "Peds")
            )
            assert movement.turn_on_red == (on_red == 1 and column[2] == "R")
            assert (100 * movement.heavy_share, movement.peak_hour_factor) == pytest.approx((heavy, factor))
            assert volumes_by_leg(signal).get(movement.to, 0) >= pedestrians or f" {signal.id} {column} (" in left_out


@pytest.mark.slow
def test_check_warns_of_a_volume_far_above_capacity_and_still_passes(tmp_path, paxwave):
    save_corridor(import_utdf(written(tmp_path, model())), tmp_path / "corridor.yaml")
    assert paxwave("check", tmp_path).stdout.endswith("No mistakes found.\n")
    corridor = import_utdf(written(tmp_path, changed(model(), "Lanes", "Volume", 3, EBT=7692)))
    save_corridor(corridor, tmp_path / "corridor.yaml")
    text, as_json = paxwave("check", tmp_path), paxwave("check", tmp_path, "--json")
    assert (text.returncode, as_json.returncode) == (0, 0)
    found = json.loads(as_json.stdout)
    (overload,) = found["over_capacity"]
    assert (overload["lane_group"], overload["volume_vph"]) == ("3-EBT", 7732)
    assert overload["capacity_vph"] == pytest.approx(2 * 1750 * (44 - 5.5) / 90, rel=0.05)
    assert "'3-EBT' of signal '3' has 7,732 vehicles an hour in 2 lanes" in found["warnings"][0]
    assert f"Warning: {found['warnings'][0]}" in text.stdout
    assert "No mistakes found" not in text.stdout
