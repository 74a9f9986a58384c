"""Version 1 of a trial's file and of its evaluation still open."""

import json

from paxwave.trial.file import read_trial
from paxwave.trial.findings import Evaluation
from support.corridors import ROOT

STORED = ROOT / "tests/fixtures/trial-1"


def test_a_trial_keeps_its_blocks():
    blocks = list(read_trial(STORED / "trial.json").blocks)
    assert [(block.start_s, block.end_s) for block in blocks] == [(at_s, at_s + 1800) for at_s in range(0, 28800, 1800)]
    assert sum(block.on for block in blocks) == 8


def test_an_evaluation_keeps_its_figures():
    text = (STORED / "evaluation.json").read_text()
    found = Evaluation.model_validate_json(text).model_dump(mode="json")["measures"]
    for name, stored in json.loads(text)["measures"].items():
        assert stored.items() <= found[name].items()
