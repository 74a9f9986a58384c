"""The manual's examples load, and the code and files it names exist."""

import pkgutil
import re

import pytest

from paxwave.corridor.files import load_corridor
from support.corridors import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_example_corridor_has_no_mistakes(tmp_path):
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/corridor-file.md").read_text(), re.S)
    (tmp_path / "corridor.yaml").write_text(example)
    assert load_corridor(tmp_path).signals[0].cycle_s == 60


def test_every_equation_names_a_function_that_exists():
    page, names = (ROOT / "docs/pairwise.md").read_text(), []
    for exact, milp in re.findall(r"^\| \d.*\| `(\w+)` \| `(\w+)` \|$", page, re.M):
        names += [f"delay.{exact}", f"milp.{milp}"]
    equations = page[page.index("## Equations") : page.index("## Corrections")]
    names += [name for name in re.findall(r"`(\w+\.[\w.]+)`", equations) if not name.endswith(".py")]
    assert len(names) > 20
    for name in names:
        assert callable(
            pkgutil.resolve_name(name if name.startswith("paxwave") else f"paxwave.control.pairwise.{name}")
        )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
