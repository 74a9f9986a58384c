"""What `paxwave plan` writes, and that it runs."""

import csv
import json
import xml.etree.ElementTree as ET

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.planning.methods import plan
from paxwave.utdf.export import exported
from paxwave.utdf.importer import import_utdf
from paxwave.utdf.ring_plan import plan_of
from paxwave.utdf.rings import starts_in_cycle_s
from paxwave.utdf.stages import staged
from paxwave_lab.sheets.diagram import free_bands
from paxwave_optimizer.deadlines import countdown
from support.corridors import TWO_SIGNALS, edited, layout_of, own_greens
from support.synchro import changed, model, written


@pytest.mark.slow
@pytest.mark.parametrize(("method", "strategy"), [("offsets", "fixed"), ("bands", "pairwise"), ("reliable", "fixed")])
def test_a_plan_simulates_as_it_is_and_its_sheets_agree_with_it(paxwave, tmp_path, method, strategy):
    source = edited(tmp_path, "  - id: first\n", "  - id: first\n    name: '=1+1 <script>'\n", "600}", "200}")
    out = tmp_path / "new/plan.yaml"
    told = json.loads(paxwave("plan", source, "--method", method, "--out", out, "--json").stdout)
    signals = load_corridor(out).signals
    assert [(s["cycle_s"], s["offset_s"]) for s in told["signals"]] == [(s.cycle_s, s.offset_s) for s in signals]
    rows = list(csv.DictReader((tmp_path / "new/plan.timing.csv").read_text().splitlines()))
    assert [int(row["green_s"]) for row in rows] == [stage.green_s for signal in signals for stage in signal.stages]
    assert sum(int(row["split_s"]) for row in rows) == sum(signal.cycle_s for signal in signals)
    assert rows[0]["name"] == "'=1+1 <script>"
    page = (tmp_path / "new/plan.timing.html").read_text()
    assert "<script" not in page
    assert ("Best offset against bus occupancy" in page) == ("Delay against offset" in page) == (method == "offsets")
    assert "=1+1 <script>" in "".join(ET.parse(tmp_path / "new/plan.time-space.svg").getroot().itertext())
    ran = json.loads(paxwave("simulate", out, "--strategy", strategy, "--out", tmp_path / "run", "--json").stdout)
    assert ran["vehicles"] > 30
    assert ran["safety"] == {"monitored_signals": 2, "violations": [], "refused_plans": {}, "fall_backs": 0}


def test_a_plan_never_replaces_its_own_corridor(paxwave, tmp_path):
    done = paxwave("plan", edited(tmp_path).parent, "--method", "offsets", "--out", tmp_path / "corridor.yaml")
    assert (done.returncode, "would replace the corridor" in done.stderr) == (2, True)
    assert (tmp_path / "corridor.yaml").read_text() == TWO_SIGNALS.read_text()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["offsets", "bands", "reliable"])
def test_each_controller_s_phases_show_the_new_plan(method):
    corridor = load_corridor("san-pablo", ["control.offsets.splits=new"])
    signals = plan(corridor, method, countdown).corridor.signals
    assert signals != corridor.signals
    for signal in signals:
        assert plan_of(signal) == signal.controller
        for group in signal.groups:
            assert (own_greens(staged(signal, signal.controller), group.id) == own_greens(signal, group.id)).all()


@pytest.mark.parametrize("method", ["offsets", "bands", "reliable"])
def test_a_synchro_model_with_a_shared_controller_is_planned_and_goes_back(tmp_path, method):
    sections = changed(model(), "Timeplans", "Node 1", 2, DATA=3)
    for name in ("Timeplans", "Phases"):
        sections[name] = [row for row in sections[name] if row[1] != 3]
    planned = plan(import_utdf(written(tmp_path, sections)), method, countdown)
    _, second, third = planned.corridor.signals
    assert starts_in_cycle_s(plan_of(second)) == starts_in_cycle_s(plan_of(third))
    assert sum("takes its timing from a busier signal" in warning for warning in planned.warnings) == 1
    assert f"Cycle Length,2,{second.cycle_s}\r\n" in exported(planned.corridor, None)


def test_kept_splits_that_cannot_serve_their_traffic_are_pointed_out(tmp_path):
    path = edited(tmp_path, "volume_vph: 200", "volume_vph: 450")
    (warning,) = plan(load_corridor(path), "offsets", countdown).warnings
    assert warning.startswith("At signal first, first-nb has 1.")
    assert plan(load_corridor(path, ["control.offsets.splits=new"]), "offsets", countdown).warnings == []


def test_the_diagram_s_free_bands_are_green_at_both_ends():
    layout = layout_of("san-pablo")
    for band in free_bands(layout):
        link = band.link
        leaving, arriving = (
            own_greens(layout.signals[i], g.main_group)
            for i, g in ((link.upstream, link.leaving), (link.downstream, link.arriving))
        )
        times_s = [band.leaves_s + band.width_s * (share / 50 - 0.49) for share in range(50)]
        assert band.width_s > 5
        assert all(leaving[int(t) % 80] and arriving[int(t + band.travel_s) % 80] for t in times_s)


@pytest.mark.slow
def test_a_plan_for_a_sumo_scenario_finds_it_from_another_folder_and_beats_the_shipped_one(paxwave, data, tmp_path):
    paxwave("import", "sumo", data / "scenarios/ingolstadt7/ingolstadt7.sumocfg", "--out", tmp_path / "in")
    paxwave("plan", tmp_path / "in", "--method", "bands", "--out", tmp_path / "out/plan.yaml")
    assert len({signal.cycle_s for signal in layouts(load_corridor(tmp_path / "out/plan.yaml"))[0].signals}) == 1
    shipped, planned = (
        json.loads(
            paxwave(
                "simulate",
                source,
                "--strategy",
                "fixed",
                "--out",
                tmp_path / "run",
                "--set",
                "twin.duration_s=900",
                "--json",
            ).stdout
        )
        for source in (tmp_path / "in", tmp_path / "out/plan.yaml")
    )
    assert planned["safety"]["violations"] == []
    assert planned["person_delay_s"] < 0.85 * shipped["person_delay_s"]
