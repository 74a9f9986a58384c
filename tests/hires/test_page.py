import base64
import json
import re
import zlib
from datetime import datetime, timedelta

import numpy as np
import pytest

from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_periods
from paxwave.hires.window import Window
from paxwave_lab.measures_page import charts, marks, page
from paxwave_lab.measures_page.axes import TimeOfDay

NOON = datetime(2024, 4, 15, 12)


@pytest.fixture
def page_of(tmp_path, busy_map):
    def write(*logs):
        notes, windows = [], [Window()]
        made = page.MeasuresPage(tmp_path / "page.html", windows, notes)
        list(made.drawing(measure_periods(logs, notes.append, DetectorMap(busy_map), windows, with_records=True)))
        return (tmp_path / "page.html").read_text()

    return write


def dots_in(figure, colour):
    [path] = re.findall(f'class="dots" stroke="{colour}" d="([^"]*)"', figure)
    return [(int(x) / marks.WIDTH, 1 - int(y) / marks.HEIGHT) for x, y in re.findall(r"M(\d+) (\d+)", path)]


def test_each_dot_is_at_its_time_of_day_and_its_time_in_the_cycle(tmp_path, write_log, page_of):
    cycle = [(0, 1), (20, 5), (20, 8), (24, 10), (26, 11)]
    events = [(at_s + after_s, code, 2) for at_s in range(0, 900, 60) for after_s, code in cycle]
    events += [(450, 82, 1), (490, 82, 1)]
    html = page_of(write_log(tmp_path / "log.csv", [(NOON + timedelta(seconds=at), *rest) for at, *rest in events]))
    diagram, monitor = re.findall("<figure>.*?</figure>", html, re.DOTALL)
    on_red, on_green = charts.ARRIVALS.values()
    assert "80 s</text>" in diagram and "30 s</text>" in monitor
    assert dots_in(diagram, on_red) == [pytest.approx((450 / 900, 6 / 80), abs=0.002)]
    assert dots_in(diagram, on_green) == [pytest.approx((490 / 900, 46 / 80), abs=0.002)]
    for colour, at_s in zip(charts.CHANGES.values(), (36, 56, 60), strict=True):
        [line] = re.findall(f'<path stroke="{colour}" d="([^"]*)"', diagram)
        assert set(re.findall(r"V(\d+)", line)) == {str(round(marks.HEIGHT * (1 - at_s / 80)))}
    expected = [pytest.approx((at_s / 900, 26 / 30), abs=0.002) for at_s in range(0, 900, 60)]
    assert dots_in(monitor, charts.ENDINGS["Max out"]) == expected


def test_many_dots_become_shading_in_the_colour_of_most():
    across, up = np.repeat([0.25, 0.25, 0.5, 0.5], [4000, 10, 1, 7]), np.repeat([0.5, 0.5, 1, 1.5], [4000, 10, 1, 7])
    drawn = marks.dots(across, up, np.repeat([1, 0, 0, 0], [4000, 10, 1, 7]), ["#000000", "#ffffff"])
    picture = base64.b64decode(drawn.shading.split(",")[1])
    pixels = np.frombuffer(zlib.decompressobj().decompress(picture.split(b"IDAT", 1)[1]), np.uint8)
    pixels = pixels.reshape(marks.ROWS, -1)[:, 1:]
    assert (drawn.above, np.count_nonzero(pixels)) == (7, 2)
    assert (pixels[marks.ROWS // 2, marks.COLUMNS // 4], pixels[0, marks.COLUMNS // 2]) == (2 * marks.SHADES, 1)


def test_the_time_axis_runs_through_midnight_and_counts_days():
    night = TimeOfDay.covering([f"2024-04-{day}:00" for day in ("15T23:00", "15T23:45", "16T00:45", "16T23:00")], None)
    assert ([label for _, label in night.ticks], night.days) == (["23:00", "23:30", "00:00", "00:30", "01:00"], 2)
    assert TimeOfDay.covering(["2024-11-03T01:00:00-05:00", "2024-11-03T01:00:00-06:00"], None).days == 1


def test_several_days_make_a_small_page(tmp_path, busy, write_log, page_of):
    hours = busy(3)
    days = [write_log(tmp_path / f"{n}.csv", [(at + timedelta(n), *rest) for at, *rest in hours]) for n in range(7)]
    html = page_of(*days)
    assert "The charts lay 7 days over one another" in html
    assert html.count("data:image/png") == 2 and len(html) < 200_000


def test_signals_past_the_limit_are_listed_and_not_drawn(tmp_path, made_up, write_log, page_of, monkeypatch):
    monkeypatch.setattr(page, "MOST_DRAWN", 2)
    names = ["7", "<b>", "8"]
    html = page_of(*(write_log(tmp_path / f"{n}.csv", made_up, name) for n, name in enumerate(names)))
    assert re.findall("<h2>Signal (.*)</h2>", html) == ["&lt;b&gt;", "7"]
    assert '<th rowspan="1">8</th>' in html and "has charts for the first 2" in html


def test_the_command_sets_two_periods_side_by_side(tmp_path, paxwave, busy, busy_map, write_log):
    logs = [write_log(tmp_path / "a.csv", busy(1)), write_log(tmp_path / "b.csv", busy(0.2), "8")]
    words = ["measures", *logs, "--detectors", busy_map, "--versus-since", "2024-04-15 12:30"]
    report = tmp_path / "new/page.html"
    both = json.loads(paxwave(*words, "--json", "--report", report).stdout)
    assert (list(both["signals"]), list(both["versus"])) == (["7", "8"], ["7"])
    first, second = both["signals"]["7"], both["versus"]["7"]
    assert first["last_event"] < "2024-04-15T12:30" < second["first_event"]
    html = report.read_text()
    for period in (first, second):
        assert f"platoon ratio {period['platoon_ratio']['2']['ratio']:.2f}" in html
    for text in ("Transit priority", "Pre-emption", "Signal 8 has no event in period B"):
        assert text in html
    assert not re.search(r'(src|href)="(?!#|data:)|<script|\bnan\b', html)
    shown = paxwave(*words, "--only", "007", "--bins").stdout
    assert "Signal 7, period B" in shown and "Extensions" in shown and "Signal 8" not in shown


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--report", "log.csv"], "does not end in .html"),
        (["--report", "log.csv/page.html"], "--report: "),
        (["--versus-since", "2030-01-01", "--report", "page.html"], "no event in period B"),
        (["--versus-hours", "late"], "--versus-hours: 'late'"),
        (["--only", "9"], "the logs have no signal '9'. They have 7."),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(
    tmp_path, monkeypatch, paxwave, made_up, write_log, words, cause
):
    before = write_log(tmp_path / "log.csv", made_up).read_text()
    monkeypatch.chdir(tmp_path)
    done = paxwave("measures", "log.csv", "--json", *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]
