import json
import re

import pytest

from support.corridors import TWO_SIGNALS, edited


def test_check_prints_only_json_when_asked(paxwave):
    signals = json.loads(paxwave("check", "san-pablo", "--json").stdout)["signals"]
    assert [(signal["id"], signal["cycle_s"]) for signal in signals] == [
        (n, 80) for n in ("ashby", "heinz", "grayson", "dwight")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["check", "nowhere.yaml", "--json"], "nowhere.yaml: no such file. The bundled examples are: san-pablo"),
        (["simulate", "san-pablo", "--strategy", "magic", "--out", "{}"], "there is no strategy 'magic'"),
        (["compare", "san-pablo", "--strategies", "fixed,tps", "--out", "{}"], "did you mean 'tsp'?"),
        (["compare", "san-pablo", "--seeds", "0", "--out", "{}"], "--seeds"),
        (["simulate", "san-pablo", "--out", f"{TWO_SIGNALS}/run"], "Not a directory"),
        (["import", "sumo", "nowhere.sumocfg", "--out", "{}"], "nowhere.sumocfg: No such file"),
    ],
)
def test_bad_input_exits_2_with_the_cause_and_writes_nothing(paxwave, tmp_path, words, cause):
    done = paxwave(*(word.format(tmp_path / "out") for word in words))
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_simulate_then_import_its_scenario(paxwave, tmp_path):
    done = paxwave("simulate", TWO_SIGNALS, "--strategy", "tsp", "--seed", 4, "--out", tmp_path / "a b", "--json")
    assert json.loads(done.stdout) == json.loads((tmp_path / "a b/summary.json").read_text())
    assert (
        paxwave(
            "import", "sumo", tmp_path / "a b/corridor.sumocfg", "--out", tmp_path / "c", "--sequence", "skip"
        ).returncode
        == 0
    )
    assert "No mistakes" in paxwave("check", tmp_path / "c/corridor.yaml").stdout


@pytest.mark.slow
def test_compare_writes_run_folders_and_a_self_contained_report(paxwave, tmp_path):
    path = edited(tmp_path, "name: Two signals", "name: <script>alert(1)</script> [bold]")
    done = paxwave("compare", path, "--strategies", "fixed,pairwise", "--seeds", 2, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "[bold]" in done.stdout
    for name in ("summary.json", "tripinfo.xml", "signals.xml"):
        assert all((tmp_path / strategy / seed / name).is_file() for strategy in ("fixed", "pairwise") for seed in "12")
    page, comparison = ((tmp_path / "report.html").read_text(), json.loads((tmp_path / "comparison.json").read_text()))
    assert not re.search(r"<script|<link|src=|href=|url\(|@import", page)
    for outcome in comparison["outcomes"]:
        assert f"<td>{outcome['delay_s']['person']:.1f}</td>" in page
    for part in (
        "Main Street eastbound",
        "Cross streets",
        "Longest waits",
        'class="buses" d="M',
        'class="cars" d="M',
        "<rect",
    ):
        assert part in page


@pytest.mark.slow
def test_demo_says_who_gained(paxwave, tmp_path):
    done = paxwave("demo", "--out", tmp_path, "--set", "twin.duration_s=240")
    assert done.returncode == 0, done.stderr
    assert "Against controller" in done.stdout
    assert "100%" in done.stderr
    assert "reconstruction" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_bench_solver_reports_agreement(paxwave):
    result = json.loads(paxwave("bench", "solver", "--problems", 3, "--json").stdout)
    assert (result["problems"], result["mismatches"]) == (3, 0)
    assert {"exact_median_s", "highs_median_s"} <= result.keys()


def test_a_name_that_the_terminal_cannot_show_is_escaped(paxwave, tmp_path, monkeypatch):
    users = tmp_path / "users.yaml"
    assert paxwave("user", "add", "Zoë", "--role", "viewer", "--generate", "--file", users).returncode == 0
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert r"Zo\xeb" in paxwave("user", "list", "--file", users).stdout
