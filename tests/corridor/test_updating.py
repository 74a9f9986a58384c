"""An import changes its own part of a corridor file, and nothing else."""

import pytest
import yaml

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.files import corridor_path, load_corridor, save_corridor, update_corridor
from paxwave.errors import InputError


@pytest.fixture(params=["typed", "saved"])
def path(request, tmp_path):
    path = tmp_path / "corridor.yaml"
    if request.param == "typed":
        path.write_text(corridor_path("san-pablo").read_text().replace("name:", "# Ours\nname:", 1))
    else:
        save_corridor(load_corridor("san-pablo"), path)
    return path


def comments(path):
    return [line.partition("#")[2] for line in path.read_text().splitlines() if "#" in line]


def with_first_signal(corridor, **changes):
    return corridor.model_copy(
        update={"signals": (corridor.signals[0].model_copy(update=changes), *corridor.signals[1:])}
    )


def test_new_and_changed_parts_are_written_and_comments_stay(path):
    before, corridor = comments(path), load_corridor(path)
    counted = Volumes(hours="07:00-08:00", vph={corridor.signals[0].approaches[0].id: {"through": (800, None, 900)}})
    changed = with_first_signal(corridor, assumed=("timing",), max_wait_s=150)
    changed = changed.model_copy(update={"time_zone": "America/Los_Angeles", "volumes": (counted,)})
    update_corridor(path, changed)
    assert (load_corridor(path), comments(path)) == (changed, before)
    assert "[800, null, 900]" in path.read_text()
    update_corridor(path, corridor)
    assert (load_corridor(path), comments(path)) == (corridor, before)


def test_a_change_to_one_signal_does_not_reach_those_that_share_its_anchor(tmp_path):
    document = yaml.safe_load(corridor_path("san-pablo").read_text())
    document["signals"][3]["groups"][0] = document["signals"][0]["groups"][0]
    (path := tmp_path / "corridor.yaml").write_text("# Ours\n" + yaml.safe_dump(document))
    corridor = load_corridor(path)
    assert "*id001" in path.read_text()
    first, *others = corridor.signals[0].groups
    changed = with_first_signal(corridor, groups=(first.model_copy(update={"max_green_s": 77}), *others))
    update_corridor(path, changed)
    assert load_corridor(path) == changed


@pytest.mark.parametrize(
    ("changes", "cause"), [({"cycle_s": 33}, "its 33 s cycle"), ({"max_wait_s": -1}, "max_wait_s: Input should be")]
)
def test_a_change_with_a_mistake_leaves_the_file_as_it_was(path, changes, cause):
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"is unchanged: .*{cause}"):
        update_corridor(path, with_first_signal(load_corridor(path), **changes))
    assert path.read_bytes() == before
