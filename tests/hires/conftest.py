import random
from datetime import datetime, timedelta

import pytest

from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_logs
from paxwave.hires.window import window_of

NOON = datetime(2024, 4, 15, 12)
MAP = "DeviceId,Phase,Parameter,Function\n007,2,1,Advance\n7,2,2,advanced count\n7,4,17,Stopbar Count\n"
BUSY_DETECTORS = {1: (2, "Advance"), 2: (2, "Advance"), 3: (4, "Advance"), 9: (2, "Yellow_Red")}
BUSY_DETECTORS |= {5: (2, "Presence"), 6: (4, "Presence"), 7: (4, "Presence")}


@pytest.fixture(scope="session")
def made_up():
    """Twenty minutes of two phases and three detectors, across one o'clock: (time, code, parameter), in order."""
    chance, start, events = random.Random(7), datetime(2024, 4, 5, 12, 50), set()
    for cycle in range(20):
        for phase, first, last in ((2, 0, chance.randint(200, 300)), (4, 360, chance.randint(450, 540))):
            steps = [(first, 1), (last, chance.choice([4, 5, 6])), (last, 7), (last, 8), (last + 35, 10)]
            events |= {(600 * cycle + tenths, code, phase) for tenths, code in steps}
        for channel in (1, 2, 17):
            for tenths in chance.sample(range(0, 600, 20), 4):
                events |= {(600 * cycle + tenths + 1, 82, channel), (600 * cycle + tenths + 8, 81, channel)}
    events |= {(5, 316, -1), (6, 400, 395)}
    return [(start + timedelta(seconds=tenths / 10), code, parameter) for tenths, code, parameter in sorted(events)]


@pytest.fixture(scope="session")
def write_log():
    """Write events in atspm's layout."""

    def write(path, events, signal="7"):
        rows = (f"{at.isoformat(' ', 'milliseconds')},{signal},{code},{parameter}\n" for at, code, parameter in events)
        path.write_text("TimeStamp,DeviceId,EventId,Parameter\n" + "".join(rows))
        return path

    return write


@pytest.fixture(scope="module")
def measure(tmp_path_factory, write_log):
    """Of events whose times are seconds from noon."""
    folder = tmp_path_factory.mktemp("measures")
    (folder / "map.csv").write_text(MAP)

    def run(events, since=None, until=None, hours=None, zone=None, start=NOON):
        path = write_log(folder / "log.csv", [(start + timedelta(seconds=at_s), *rest) for at_s, *rest in events])
        window = window_of(zone, since, until, hours, None)
        return dict(measure_logs([path], print, DetectorMap(folder / "map.csv"), window))["7"]

    return run


@pytest.fixture(scope="session")
def busy_map(tmp_path_factory):
    path = tmp_path_factory.mktemp("busy") / "map.csv"
    rows = (f"7,{phase},{channel},{function}\n" for channel, (phase, function) in BUSY_DETECTORS.items())
    path.write_text("DeviceId,Phase,Parameter,Function\n" + "".join(rows))
    return path


@pytest.fixture(scope="session")
def busy():
    """A signal with every kind of event that is measured, some of them lost: (time, code, parameter), in order."""

    def make(hours, seed=1, start=NOON):
        chance, end = random.Random(seed), int(36_000 * hours)
        events = [*_busy_phases(chance, end), *_busy_detectors(chance, end), *_busy_calls(chance, end)]
        kept = sorted({event for event in events if event[0] < end})
        return [(start + timedelta(seconds=tenths / 10), code, parameter) for tenths, code, parameter in kept]

    return make


def _busy_phases(chance, end):
    """Times are tenths of a second. Phase changes take the even ones and presses the odd, as atspm leaves ties open."""
    at = 0
    while at < end:
        for phase in (2, 4) if chance.random() < 0.9 else (2,):
            green = 2 * chance.randint(60, 220)
            steps = [(0, 0), (0, 1), (green + 40, 9), (green + 40, 10), (green + 56, 11), (green + 56, 12)]
            if chance.random() < 0.97 or not at:
                steps += [(green, chance.choice([4, 5, 6])), (green, 7), (green, 8)]
            if phase == 4 and chance.random() < 0.6:
                steps += [(0, 21), (60, 22), (110, 23)]
            yield from ((at + after, code, phase) for after, code in steps)
            at += green + 56
        at += 60


def _busy_detectors(chance, end):
    for channel, (_, function) in BUSY_DETECTORS.items():
        at, longest_on = chance.randint(1, 50), 150 if function == "Presence" else 8
        while at < end:
            on = chance.randint(1, longest_on)
            yield from (event for event in [(at, 82, channel), (at + on, 81, channel)] if chance.random() < 0.97)
            at += on + chance.randint(1, 400 if function == "Yellow_Red" else 90)


def _busy_calls(chance, end):
    for at in range(0, end, 2000):
        yield from ((at + 2 * chance.randint(0, 999) + 1, 90, 4) for _ in range(chance.randint(0, 3)))
        bus, lasts, number = at + chance.randint(0, 900), chance.randint(100, 600), chance.choice([1, 2])
        adjusted = chance.choice([113, 114, None])
        yield from [(bus, 112, number), *([(bus + 20, adjusted, number)] if adjusted else [])]
        if adjusted or chance.random() < 0.7:
            yield bus + lasts, 115, number
        if chance.random() < 0.3:
            yield from [(bus + 5, 102, 3), (bus + 30, 105, 3), (bus + 2 * lasts // 3, 104, 3)]
        if chance.random() < 0.2:
            yield at + chance.randint(0, 1999), 181, 0
