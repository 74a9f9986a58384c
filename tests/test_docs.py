"""The manual's examples load, and the code and files it names exist."""

import pkgutil
import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from paxwave.control.registry import STRATEGIES, Entry
from paxwave.corridor import yaml_text
from paxwave.corridor.files import load_corridor
from paxwave.day.volumes import WEEKDAY_SHARES, WEEKEND_SHARES
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_cli.app import app
from support import manual
from support.corridors import ROOT, TWO_SIGNALS
from support.rehearsal import rehearsed

PAGES = [ROOT / page for page in manual.PAGES]


def test_the_example_corridor_has_no_mistakes(tmp_path):
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/corridor-file.md").read_text(), re.S)
    (tmp_path / "corridor.yaml").write_text(example)
    assert load_corridor(tmp_path).signals[0].cycle_s == 60


def test_the_example_day_fits_the_example_corridor(tmp_path):
    (corridor,), (day,) = (manual.blocks(f"docs/{page}.md", "yaml") for page in ("corridor-file", "day"))
    (tmp_path / "corridor.yaml").write_text(yaml_text.dumped(yaml_text.parsed(corridor) | yaml_text.parsed(day)))
    assert load_corridor(tmp_path).timing_plans[0].when[0].hours == "22:00-06:00"


def test_the_standard_day_in_the_manual_is_the_one_that_is_used():
    rows = re.findall(r"^\| Week\w+ \|(.*)\|$", (ROOT / "docs/day.md").read_text(), re.M)
    assert [tuple(int(cell) / 100 for cell in row.split("|")) for row in rows] == [WEEKDAY_SHARES, WEEKEND_SHARES]


def test_every_equation_names_a_function_that_exists():
    page, names = (ROOT / "docs/methods/pairwise.md").read_text(), []
    for exact, milp in re.findall(r"^\| \d.*\| `(\w+)` \| `(\w+)` \|$", page, re.M):
        names += [f"delay.{exact}", f"milp.{milp}"]
    equations = page[page.index("## Equations") : page.index("## Corrections")]
    names += [name for name in re.findall(r"`(\w+\.[\w.]+)`", equations) if not name.endswith(".py")]
    assert len(names) > 20
    for name in names:
        assert callable(
            pkgutil.resolve_name(name if name.startswith("paxwave") else f"paxwave.control.pairwise.{name}")
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], anchor


def test_every_page_and_module_that_is_named_exists():
    sources = [file for folder in ("src", "services", "scripts") for file in (ROOT / folder).rglob("*.py")]
    for file in (*PAGES, *sources, ROOT / "charts/paxwave/values.yaml"):
        for named in re.findall(r"\b(?:docs|tests|scripts)/[\w/-]+\.(?:md|py)", file.read_text()):
            assert (ROOT / named).exists(), (file, named)
    for name in re.findall(r"`(paxwave\w*\.[\w.]+)`", (ROOT / "docs/developing.md").read_text()):
        assert pkgutil.resolve_name(name)


def commands(group, path=()):
    for name, command in group.commands.items():
        yield from commands(command, (*path, name)) if hasattr(command, "commands") else [((*path, name), command)]


COMMANDS = dict(commands(typer.main.get_command(app)))


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_each_command_s_help_has_examples_that_parse(path):
    examples = re.findall(rf"^Example: paxwave {' '.join(path)}([^>\n]*)", COMMANDS[path].epilog, re.M)
    assert examples
    for example in examples:
        COMMANDS[path].make_context(path[-1], shlex.split(example))


@pytest.mark.parametrize("path", [(), ("gateway",), ("deploy",)])
def test_help_shows_no_value_beside_a_flag(path):
    shown = CliRunner().invoke(app, [*path, "--help"]).output
    assert "Show this message" in shown
    assert "bool" not in shown


def test_commands_quoted_in_the_text_exist_and_have_those_flags():
    """tests/install runs those in the code blocks."""
    quoted = [words.split() for page in PAGES for words in re.findall(r"`paxwave ([^`]+)`", page.read_text())]
    assert len(quoted) > 20
    for words in quoted:
        meant = [command for path, command in COMMANDS.items() if all(map(str.__eq__, path, words))]
        flags = {flag for command in meant for parameter in command.params for flag in parameter.opts}
        assert meant, words
        assert {word for word in words if word.startswith("--")} <= flags, words


def test_the_example_strategy_controls_a_street_and_is_never_refused(monkeypatch):
    (example,), defined = re.findall(r"```python\n(.*?)```", (ROOT / "docs/developing.md").read_text(), re.S), {}
    exec(example, defined)
    monkeypatch.setitem(STRATEGIES, "example", Entry("", lambda layout, supplies: defined["ClearTheQueue"](layout)))
    corridor = load_corridor(TWO_SIGNALS)
    messages = rehearsed(corridor, list(cut(corridor, "example")), 300)
    assert not any(isinstance(message, GuardReport) for message in messages)
    told = {(each.signal_id, each.stage_id) for m in messages if isinstance(m, Commands) for each in m.commands}
    assert told == {(signal.id, stage.id) for signal in corridor.signals for stage in signal.stages}
