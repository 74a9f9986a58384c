"""`paxwave train`, its model file, and the predictors that use it."""

import json
import pickle
from contextlib import closing

import numpy as np
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.neural import NeuralPredictor
from paxwave.errors import InputError
from paxwave.runtime.recording import Recorder
from paxwave.runtime.specs import Revision, cut
from paxwave_lab.training.fitting import fit, held_out
from paxwave_lab.training.hindsight import Hindsight
from paxwave_lab.training.samples import Rows
from paxwave_lab.training.witness import Witness
from paxwave_lab.twin.run import run_twin, simulate
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.learned.service import LearnedPredictor
from support.corridors import TWO_SIGNALS, edited


@pytest.fixture(scope="module")
def trained(paxwave, tmp_path_factory):
    """The file says that buses are slower than they are, which a network can learn."""
    path = tmp_path_factory.mktemp("model") / "model.json"
    settings = ["--set", "twin.duration_s=1200", "--set", "bus_routes.*.headway_s=60"]
    settings += ["--set", "bus_routes.*.speed_kph=25"]
    done = paxwave("train", TWO_SIGNALS, "--runs", 3, "--out", path, "--json", *settings)
    assert done.returncode == 0, done.stderr
    return path, {(error["predictor"], error["quantity"]): error for error in json.loads(done.stdout)["errors"]}


class Recording(Witness):
    def connect(self, bus, layouts, sight, begin_s):
        self.entries, self.hindsight = list(cut(layouts[0].corridor, "actuated")), Hindsight(layouts[0])
        bus.attach(layouts[0].id, self.hindsight)
        return super().connect(bus, layouts, sight, begin_s)

    def exchange(self, seconds):
        self.entries += seconds[0]
        super().exchange(seconds)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    wiring, folder = Recording("actuated"), tmp_path_factory.mktemp("recorded")
    run_twin(load_corridor(TWO_SIGNALS, ["twin.duration_s=1500", "bus_routes.*.headway_s=90"]), wiring, 1, folder, None)
    return wiring


@pytest.mark.slow
def test_the_networks_beat_the_analytic_predictors_on_a_run_they_have_not_seen(trained):
    assert len(trained[1]) == 6
    for error in trained[1].values():
        assert error["samples"] > 100
        assert error["neural"] < error["analytic"]


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["bands", "horizon"])
def test_any_strategy_runs_on_the_model_and_is_changed_by_it(trained, tmp_path, strategy):
    plain, learned = (
        simulate(load_corridor(TWO_SIGNALS, ["twin.duration_s=300", *more]), strategy, 1, tmp_path)
        for more in ([], [f"control.predictor={trained[0]}"])
    )
    assert (learned.safety.violations, learned.safety.refused_plans) == ([], {})
    assert plain.person_delay_s != learned.person_delay_s == pytest.approx(plain.person_delay_s, rel=0.4)


@pytest.mark.slow
def test_a_model_beside_its_corridor_goes_with_it_to_the_services(trained, tmp_path):
    (tmp_path / "model.json").write_bytes(trained[0].read_bytes())
    (spec,) = cut(load_corridor(edited(tmp_path, "twin:", "control: {predictor: model.json}\ntwin:")), "pairwise")
    layout = Revision(spec).layout
    assert layout.corridor.control.predictor == NeuralPredictor.model_validate_json(trained[0].read_bytes())
    assert isinstance(predictor_for(layout, "pairwise"), LearnedPredictor)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text.replace('"version":1', '"version":2').encode(), "model files of `version: 1`, not 2"),
        (lambda text: text.replace('"lowest":[', '"lowest":[0,', 1).encode(), "must have 22 inputs"),
        (lambda text: text.replace('"hidden":[[', '"hidden":[[.nan,', 1).encode(), "hidden"),
        (lambda text: text[:999].encode(), "not valid"),
        (lambda text: pickle.dumps(print), "not UTF-8"),
        (lambda text: b"!!python/object/apply:os.getcwd []", "model.json:1"),
    ],
)
def test_a_damaged_model_is_refused(trained, tmp_path, spoil, cause):
    (tmp_path / "model.json").write_bytes(spoil(trained[0].read_text()))
    with pytest.raises(InputError, match=cause):
        load_corridor(TWO_SIGNALS, [f"control.predictor={tmp_path / 'model.json'}"])


@pytest.mark.slow
def test_hindsight_is_nearer_to_sumo_s_truth_than_the_forecast_was(recorded):
    hindsight = recorded.hindsight
    real, inferred = (hindsight.samples(truth) for truth in (recorded.truths["main"], hindsight.truth()))
    real, inferred = real["by_lane_group", "traffic"], inferred["by_lane_group", "traffic"]
    assert np.abs(inferred.truth - real.truth)[:, 0].mean() < np.abs(real.analytic - real.truth)[:, 0].mean()
    passes_s = recorded.truths["main"].buses_s
    misses_s = [times_s[0] - passes_s[key][0] for key, times_s in hindsight.truth().buses_s.items() if key in passes_s]
    assert len(misses_s) > 10
    assert np.median(np.abs(misses_s)) < 3


@pytest.mark.slow
def test_a_recording_trains_a_model_and_too_short_a_one_is_refused(paxwave, recorded, tmp_path):
    for name, entries in (("whole", recorded.entries), ("short", recorded.entries[:400])):
        with closing(Recorder(tmp_path / name)) as recorder:
            recorder.write(entries)
    done = paxwave("train", "--recording", tmp_path / "whole", "--out", tmp_path / "model.json", "--json")
    queue = json.loads(done.stdout)["errors"][0]
    assert queue["neural"] < queue["analytic"]
    done = paxwave("train", "--recording", tmp_path / "short", "--out", tmp_path / "other.json")
    assert (done.returncode, "too little traffic" in done.stderr) == (2, True)


def test_the_stored_weights_give_what_was_learnt_and_tests_use_only_later_runs():
    def run(seed):
        inputs = np.random.default_rng(seed).normal(50, 10, (3000, 13))
        truth = 3 + 0.5 * inputs[:, :1] - 0.2 * inputs[:, 4:5]
        return [{("by_lane", "bus"): Rows(np.full(3000, seed), inputs, inputs[:, :1], truth, np.ones((3000, 1)))}]

    training, testing = held_out([run(seed) for seed in range(4)])
    assert [[part["by_lane", "bus"].time_s[0] for part in parts] for parts in (training, testing)] == [[0, 1, 2], [3]]
    model, (error,) = fit(training, testing)
    assert error.neural < 0.03 * error.analytic
    assert model.by_lane_group.bus is None
