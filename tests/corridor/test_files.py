import json

import jsonschema
import pytest
from ruamel.yaml import YAML

from paxwave.corridor.files import examples, load_corridor, save_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from support.corridors import ROOT, TWO_SIGNALS, edited

MISTAKES = [
    # old text, new text, text on the line to blame, the cause
    ("min_green_s: 8,", "min_gren_s: 8,", "min_gren_s", "unknown key 'min_gren_s'; did you mean 'min_green_s'?"),
    (
        "{id: wb, min_green_s: 10}",
        "{id: wb, min_green_s: 50}",
        "cycle_s: 60\n",
        "minimum greens (64 s) and clearances (12 s) of signal 'first' exceed its 60 s cycle",
    ),
    ("green_s: 16}", "green_s: 15}", "cycle_s: 60\n", "fall short of its 60 s cycle"),
    ("walk_s: 4", "walk_s: 12", "id: cross", "has 16 s of green; its minimum green is 18 s"),
    ("groups: [eb, wb]", "groups: [eb]", "- id: first-wb\n            mov", "no stage serves lane group 'first-wb'"),
    ("groups: [nb]", "groups: [nb, wb]", "id: cross", "conflicting groups 'nb' and 'wb'"),
    (
        "groups: [eb, wb], permitted: [eb-left]",
        "groups: [eb, wb, eb-left]",
        "[eb, wb, eb-left]",
        "list the one that gives way under `permitted`",
    ),
    (
        "{id: eb, min_green_s: 10}",
        "{id: eb, min_green_s: 10, conflicts: [wb]}",
        "[eb, wb]",
        "conflicting groups 'eb' and 'wb'",
    ),
    ("group: wb,", "group: wbb,", "wbb", "there is no signal group 'wbb'; did you mean 'wb'?"),
    ("volume_vph: 400", "volume_vph: -4", "-4", "volume_vph: Input should be greater than or equal to 0, not -4"),
    ("volume_vph: 400", "volume_vph: .nan", ".nan", "finite number"),
    ("volume_vph: 0", "volume_vph: 9", "id: first-eb-bus", "bus-only but has a car volume"),
    ("version: 1", "version: 2", "version", "`version: 1`, not 2"),
    ("signals: [first, second]", "signals: [first]", "- id: second\n", "signal 'second' is in no arterial"),
    ("via: [south, first, north]", "via: [south, first, west]", "first, west]", "no movement from 'south' to 'west'"),
    ("at_m: 400", "at_m: 4000", "4000", "beyond the route's end at 800 m"),
    ("bay_length_m: 40", "bay_length_m: 240", "- id: first-eb\n        ups", "more than its longest bay"),
    (
        "- id: second-wb\n            mov",
        "- id: second-nb\n            mov",
        "- id: second-nb\n            movements: [{turn: left",
        "lane group 'second-nb' appears twice",
    ),
    ("offset_s: 22", "offset_s: 22\n    offset_s: 23", "offset_s: 23", "duplicate key"),
    ("    offset_s: 22", "\toffset_s: 22", "\toffset_s", "not valid YAML"),
]


@pytest.mark.parametrize(("old", "new", "blamed", "cause"), MISTAKES)
def test_a_mistake_is_reported_with_file_line_and_cause(tmp_path, old, new, blamed, cause):
    path = edited(tmp_path, old, new)
    text = path.read_text()
    line = text[: text.index(blamed)].count("\n") + 1
    with pytest.raises(InputError) as error:
        load_corridor(path)
    assert any(row.startswith(f"{path}:{line}: ") and cause in row for row in str(error.value).splitlines())


def test_a_misspelt_key_is_one_mistake_not_two(tmp_path):
    with pytest.raises(InputError) as error:
        load_corridor(edited(tmp_path, "    cycle_s: 60", "    cycle: 60"))
    assert len(str(error.value).splitlines()) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "not a corridor"), (b"- 1", "not a corridor"), (b"a: 1\nb: \xe9", ":2: the text is not UTF-8")],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "x.yaml").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_corridor(tmp_path / "x.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "x.yaml").write_bytes(TWO_SIGNALS.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_corridor(tmp_path / "x.yaml") == load_corridor(TWO_SIGNALS)


def test_a_saved_corridor_reads_back_whole(tmp_path):
    corridor = load_corridor("san-pablo")
    save_corridor(corridor, tmp_path / "x.yaml")
    assert load_corridor(tmp_path / "x.yaml") == corridor


def test_settings_replace_keys_and_take_the_blame_for_their_mistakes():
    assert load_corridor(TWO_SIGNALS, ["control.pairwise.form=plain"]).control.pairwise.form == "plain"
    with pytest.raises(InputError, match=r"^--set twin\.duration: unknown key 'duration'; did you mean 'duration_s'"):
        load_corridor(TWO_SIGNALS, ["twin.duration=5"])


def test_a_star_in_a_setting_is_every_item_of_a_list():
    assert [s.sequence for s in load_corridor(TWO_SIGNALS, ["signals.*.sequence=free"]).signals] == ["free", "free"]
    with pytest.raises(InputError, match=r"^--set signals\.\*\.sequence: sequence: Input should be 'fixed'"):
        load_corridor(TWO_SIGNALS, ["signals.*.sequence=any"])
    for setting in ("twin.*.duration_s=5", "*.name=x", "signals.sequence=free"):
        with pytest.raises(InputError, match="holds no settings"):
            load_corridor(TWO_SIGNALS, [setting])


def test_the_published_schema_is_current_and_accepts_the_examples():
    schema = json.loads((ROOT / "docs/corridor.schema.json").read_text())
    assert schema == Corridor.model_json_schema(), "run `make generate`"
    for path in (TWO_SIGNALS, *examples().values()):
        jsonschema.validate(YAML(typ="safe").load(path), schema)


def test_a_setting_can_name_one_item_of_a_list_by_its_id():
    signals = load_corridor(TWO_SIGNALS, ["signals.second.max_wait_s=99"]).signals
    assert [signal.max_wait_s == 99 for signal in signals] == [False, True]
    with pytest.raises(InputError, match="nothing with the id 'third'"):
        load_corridor(TWO_SIGNALS, ["signals.third.max_wait_s=99"])
    with pytest.raises(InputError, match=r"^--set signals\.second\.sequence: "):
        load_corridor(TWO_SIGNALS, ["signals.second.sequence=any"])
