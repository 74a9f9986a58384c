import json
import zipfile
from contextlib import closing

from support.console import Client
from support.corridors import ROOT
from support.kernels import lend_kernels
from support.shell import Shell
from support.tools import lacking

PINS = "--pin ashby=37.852,-122.287 --pin dwight=37.861,-122.289"
EXPORT_MAP = f"paxwave export map san-pablo --signal ashby --intersection 1 {PINS}"


def checked(shell):
    shell.run(f"python {ROOT}/tests/support/plain_install.py > found.txt")
    return json.loads((shell.folder / "found.txt").read_text().splitlines()[-1])


def test_from_a_wheel_the_demo_runs_whole_and_ctrl_c_is_clean_at_any_time(from_wheel, wheel, tmp_path):
    assert any(name.endswith("/LICENSE") for name in zipfile.ZipFile(wheel).namelist())
    with closing(Shell(from_wheel, tmp_path)) as shell:
        assert str(ROOT) not in shell.run("python -c 'import paxwave; print(paxwave.__file__)'")
        assert "Unsafe signal states shown: 0" in shell.run("paxwave demo")
        assert "horizon" in (tmp_path / "out/demo/report.html").read_text()
        for line in ("paxwave demo", "paxwave bench solver --problems 40"):
            assert "100%" not in shell.interrupt(*shell.start(line, "%"))


def test_with_both_extras_and_no_development_tools_every_module_and_library_imports(from_wheel, tmp_path):
    with closing(Shell(from_wheel, tmp_path)) as shell:
        found = checked(shell)
        assert (found["missing"], found["advice"], found["modules"] > 500) == ([], [], True)
        shell.run(f"{EXPORT_MAP} --out map.hex")
    assert (tmp_path / "map.hex").read_text().startswith("0012")


def test_from_a_git_address_the_services_run_with_no_sumo_and_its_advice_brings_the_demo(new_environment, tmp_path):
    """This installs the last commit."""
    if not (ROOT / ".git").exists():
        lacking("this is not a git clone")
    programs = new_environment(f"git+{ROOT.as_uri()}")
    lend_kernels(programs)
    with closing(Shell(programs, tmp_path)) as shell:
        found = checked(shell)
        assert found["missing"] == ["libsumo", "osmium", "pycrate_asn1dir", "pycrate_asn1rt", "sumo", "sumolib"]
        assert all("pip install" in each for each in found["advice"])
        assert "pip install" in shell.run("paxwave import osm city.osm --street Main --out city", status=2)
        assert "paxwave[j2735]" in shell.run(EXPORT_MAP, status=2)
        served = shell.start("paxwave serve all --corridor san-pablo", "the console is on")
        client = Client(f"http://127.0.0.1:{shell.console_port}")
        assert "San Pablo Avenue" in client.get("/").words
        assert client.get("/static/console.js").status == 200
        assert "turned live" in shell.run("paxwave gateway live san-pablo")
        shell.interrupt(*served)
        shell.run("paxwave plan san-pablo --method offsets --out plan.yaml")
        (advice,) = {
            shell.run(f"paxwave {words}", status=2)
            for words in ("demo", "live --port 1", "drive san-pablo", "simulate san-pablo --out a", "bench field")
        }
        assert "needs SUMO" in advice
        shell.run("python -m ensurepip")
        shell.run(advice.splitlines()[-1] + f" --quiet --constraint {ROOT / 'constraints.txt'}")
        assert "Report: out/demo/report.html" in shell.run("paxwave demo --set twin.duration_s=240")
