"""Corridor, field, users, model and result files of release 1 still open, and mean what they meant."""

import json
import shutil

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.field.file import load_field
from paxwave.runtime.specs import cut
from paxwave.runtime.users import load_users
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_lab.report.page import write_report
from paxwave_lab.results.comparison import Comparison, compare_runs
from paxwave_lab.results.diagram import Diagram
from paxwave_lab.results.summary import Summary
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.learned.service import LearnedPredictor
from support.rehearsal import rehearsed

SIGNALS = {
    "drawn": [("first", 60, 0, 3), ("second", 60, 22, 2)],
    "sumo": [("centre", 60, 0, 2)],
    "utdf": [("1", 90, 4, 4), ("2", 90, 24, 4), ("3", 90, 44, 4)],
}


def within(old, new):
    """Whether everything in the old JSON is in the new, unchanged. Keys may have been added."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == (pytest.approx(new) if isinstance(new, float) else new)


@pytest.mark.slow
@pytest.mark.parametrize("origin", SIGNALS)
def test_a_corridor_passes_the_check_with_its_own_timing(stored, paxwave, origin):
    done = paxwave("check", stored / origin / "corridor.yaml", "--json")
    assert done.returncode == 0, done.stderr
    signals = json.loads(done.stdout)["signals"]
    assert [(each["id"], each["cycle_s"], each["offset_s"], each["stages"]) for each in signals] == SIGNALS[origin]


@pytest.mark.slow
@pytest.mark.parametrize("origin", SIGNALS)
def test_a_corridor_runs_safely_in_the_twin(stored, paxwave, tmp_path, origin):
    corridor = shutil.copytree(stored / origin, tmp_path / origin) / "corridor.yaml"
    done = paxwave("simulate", corridor, "--out", tmp_path / "run", "--set", "twin.duration_s=120", "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert summary["vehicles"] > summary["unfinished"]
    assert (summary["safety"]["monitored_signals"], summary["safety"]["violations"]) == (len(SIGNALS[origin]), [])


def test_an_imported_controller_keeps_its_phases_and_clearances(stored):
    phase = load_corridor(stored / "utdf/corridor.yaml").signals[0].controller.phases[1]
    assert (phase.number, phase.yellow_s, phase.red_clearance_s, phase.pedestrian_clearance_s) == (2, 4, 1.5, 10)
    assert (phase.recall, phase.split_s) == ("max", 44)


def test_a_field_file_still_says_what_may_be_written(stored):
    field = load_field(stored / "field.yaml")
    assert [(each.id, each.port, each.write) for each in field.controllers] == [
        ("1", 16101, "timing"),
        ("2", 16102, "priority"),
        ("3", 16103, "nothing"),
    ]
    assert (field.snmp.version, field.controllers[2].snmp.auth_key_env) == ("2c", "CITY_AUTH")
    assert (field.logs.folder, field.transit.positions.key_query) == (stored / "logs", "api_key")


def test_users_keep_their_roles_and_passwords(stored):
    users = load_users(stored / "users.yaml")
    assert {name: user.role for name, user in users.items()} == {"desk": "operator", "planner": "viewer"}
    assert [user.has_password("correct horse battery") for user in users.values()] == [True, False]


@pytest.mark.parametrize("strategy", ["horizon", "actuated"])
def test_a_trained_model_loads_and_corrects_the_forecasts(stored, strategy):
    def forecasts(corridor):
        return [each for each in rehearsed(corridor, list(cut(corridor, strategy)), 20) if isinstance(each, Forecast)]

    plain = load_corridor(stored / "drawn/corridor.yaml")
    learned = load_corridor(stored / "drawn/corridor.yaml", [f"control.predictor={stored / 'model.json'}"])
    assert within(json.loads((stored / "model.json").read_text()), learned.control.predictor.model_dump(mode="json"))
    assert isinstance(predictor_for(layouts(learned)[0], strategy), LearnedPredictor)
    corrected = forecasts(learned)
    assert len(corrected) == 20
    assert corrected != forecasts(plain)


@pytest.mark.parametrize(
    ("name", "model"),
    [("horizon/1/summary.json", Summary), ("horizon/1/diagram.json", Diagram), ("comparison.json", Comparison)],
)
def test_a_result_keeps_every_key_and_value(stored, name, model):
    text = (stored / "comparison" / name).read_text()
    assert within(json.loads(text), model.model_validate_json(text).model_dump(mode="json"))


def test_run_folders_give_the_same_comparison_and_a_report(stored, tmp_path):
    out = shutil.copytree(stored / "comparison", tmp_path / "comparison")
    summaries = [Summary.model_validate_json(path.read_text()) for path in sorted(out.glob("*/*/summary.json"))]
    comparison = compare_runs(summaries)
    assert within(json.loads((out / "comparison.json").read_text()), comparison.model_dump(mode="json"))
    write_report(load_corridor(stored / "drawn/corridor.yaml"), comparison, summaries, out)
    for words in ("Two signals", "Main Street eastbound", "13.3", "<svg"):
        assert words in (out / "report.html").read_text()
