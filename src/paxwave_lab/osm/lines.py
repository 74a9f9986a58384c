"""Centre lines of roads. A point is a complex number: east + north·i."""

from collections.abc import Sequence
from itertools import accumulate

from paxwave.transit.geometry import Line
from paxwave_lab.osm.graph import Step, cos_between

SAMPLE_M = 10
CLEAR_M = 35
"""No bend lies this near a junction, so that a road comes straight up to its stop line."""
TOLERANCE_M = 4


def line_of(start: complex, steps: Sequence[Step]) -> Line:
    return Line(list(accumulate((step.span for step in steps), initial=start)))


def between(start: complex, end: complex, carriageways: Sequence[Line]) -> list[complex]:
    """The middle of one or two carriageways that both run from `start` to `end`."""
    count = int(max(line.length_m for line in carriageways) // SAMPLE_M) + 1
    middle = [
        sum(line.point(line.length_m * at / count) for line in carriageways) / len(carriageways) for at in range(count)
    ]
    return _simplified([start, *(p for p in middle if min(abs(p - start), abs(p - end)) > CLEAR_M), end])


def outward(centre: complex, carriageways: Sequence[Line], length_m: float) -> list[complex]:
    """The middle of a leg's carriageways, moved to start at the centre. If they end or wind, it goes straight on."""
    known_m = min(length_m, *(line.length_m for line in carriageways))

    def point(at_m: float) -> complex:
        return centre + sum(line.point(at_m) - line.point(0) for line in carriageways) / len(carriageways)

    first = point(min(known_m, CLEAR_M)) - centre
    winding = (
        m
        for m in range(2 * CLEAR_M, int(known_m), SAMPLE_M)
        if cos_between(point(m) - point(m - SAMPLE_M), first) < 0.5
    )
    known_m = next(winding, known_m + SAMPLE_M) - SAMPLE_M
    bends = [point(at_m) for at_m in range(CLEAR_M, int(known_m) - SAMPLE_M, SAMPLE_M)]
    last = _simplified([centre, *bends, point(known_m)])
    heading = (last[-1] - last[-2]) or 1
    lacking_m = max(0.0, length_m - Line(last).length_m)
    return [*last[:-1], last[-1] + heading / abs(heading) * lacking_m]


def _simplified(points: list[complex]) -> list[complex]:
    """By Douglas and Peucker's method."""
    chord = (points[-1] - points[0]) or 1
    misses_m = [abs(((point - points[0]) / chord).imag * abs(chord)) for point in points]
    if max(misses_m) <= TOLERANCE_M:
        return [points[0], points[-1]]
    worst = misses_m.index(max(misses_m))
    return _simplified(points[: worst + 1])[:-1] + _simplified(points[worst:])
