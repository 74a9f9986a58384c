"""A snapshot of version 1 is taken over whole, by the form of the predictor that made it."""

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.runtime.snapshots import SnapshotFiles, objection
from paxwave.runtime.specs import Revision, cut
from paxwave_predictor.choice import predictor_for
from support.corridors import ROOT, TWO_SIGNALS


@pytest.mark.parametrize("sensors", ["ideal", "typical"])
@pytest.mark.parametrize("strategy", ["horizon", "pairwise"])
def test_every_row_finds_its_place(strategy, sensors):
    corridor = load_corridor(TWO_SIGNALS, [f"sensors.layout={sensors}"])
    snapshot = SnapshotFiles(ROOT / f"tests/fixtures/snapshots-1/{strategy}-{sensors}").read("main")
    assert objection(snapshot, Revision(next(cut(corridor, strategy))), snapshot.time_s) is None
    predictor = predictor_for(layouts(corridor)[0], strategy)
    predictor.take_over(snapshot.tables, 0)
    assert [(t.name, t.keys) for t in predictor.learned()] == [(t.name, t.keys) for t in snapshot.tables]
