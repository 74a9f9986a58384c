"""Where a corridor's plane lies on the earth, from signals pinned to latitude and longitude."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.transit.geometry import Plane

WORST_SCALE = 1.25
WORST_MISS_M = 60
FOOT_M = 0.3048

Points = NDArray[np.complex128]


def on_plane(corridor: Corridor, plane: Plane) -> tuple[complex, complex]:
    """The `turn` and `shift` that take a corridor's x + y·i to `turn * point + shift`. With one pin, y is north."""
    if not corridor.pins:
        raise InputError(
            f"{corridor.name} has no place on the earth yet. Pin two signals that are far apart: "
            f"paxwave import gtfs FEED --corridor FILE --pin {corridor.signals[0].id}=LATITUDE,LONGITUDE --pin ..."
        )
    points = {signal.id: complex(signal.x_m, signal.y_m) for signal in corridor.signals}
    ours = np.array([points[pin.signal] for pin in corridor.pins])
    theirs = np.array([plane.point(pin.latitude, pin.longitude) for pin in corridor.pins])
    if not _fits(ours, theirs):
        raise InputError(_stray_pin(corridor, plane, ours, theirs) or _wrong_scale(corridor, plane, ours, theirs))
    return _fitted(ours, theirs)


def pin_words(signal_id: str, point: complex, plane: Plane) -> str:
    return "--pin {}={:.6f},{:.6f}".format(signal_id, *plane.degrees(point))


def distance_words(distance_m: float) -> str:
    return f"{distance_m:.0f} m" if distance_m < 10_000 else f"{distance_m / 1000:,.0f} km"


def _fitted(ours: Points, theirs: Points) -> tuple[complex, complex]:
    spread = ours - ours.mean()
    turn = complex(np.vdot(spread, theirs) / np.vdot(spread, spread)) if spread.any() else 1 + 0j
    return turn, complex(theirs.mean() - turn * ours.mean())


def _misses_m(ours: Points, theirs: Points) -> NDArray[np.float64]:
    turn, shift = _fitted(ours, theirs)
    return np.abs(turn * ours + shift - theirs)


def _allowed_m(ours: Points) -> float:
    return WORST_MISS_M + 0.01 * float(np.abs(ours - ours.mean()).max())


def _is_to_scale(ours: Points, theirs: Points) -> bool:
    return 1 / WORST_SCALE < abs(_fitted(ours, theirs)[0]) < WORST_SCALE


def _fits(ours: Points, theirs: Points) -> bool:
    return _is_to_scale(ours, theirs) and _misses_m(ours, theirs).max() <= _allowed_m(ours)


def _stray_pin(corridor: Corridor, plane: Plane, ours: Points, theirs: Points) -> str | None:
    """The pin without which the others fit best. None if it is the scale that is wrong."""

    def others(at: int) -> tuple[Points, Points]:
        return np.delete(ours, at), np.delete(theirs, at)

    def misfit_m(at: int) -> float:
        stretch = abs(abs(_fitted(*others(at))[0]) - 1)
        return float(_misses_m(*others(at)).max() + stretch * np.abs(ours - ours.mean()).max())

    if len(ours) < 3 or not _is_to_scale(*others(at := min(range(len(ours)), key=misfit_m))):
        return None
    (turn, shift), name = _fitted(*others(at)), corridor.pins[at].signal
    place = complex(turn * ours[at] + shift)
    return (
        f"the pins do not fit together: that of signal {name!r} is {distance_words(_misses_m(ours, theirs)[at])} "
        f"out of their best fit, and {_allowed_m(ours):.0f} m is allowed. The other pins put that signal "
        f"{distance_words(abs(place - theirs[at]))} from its pin, where this would fit: {pin_words(name, place, plane)}"
    )


def _wrong_scale(corridor: Corridor, plane: Plane, ours: Points, theirs: Points) -> str:
    first, last = max(combinations(range(len(ours)), 2), key=lambda pair: abs(ours[pair[1]] - ours[pair[0]]))
    one, other = corridor.pins[first].signal, corridor.pins[last].signal
    drawn_m, span = abs(ours[last] - ours[first]), complex(theirs[last] - theirs[first])
    ratio = abs(span) / drawn_m if drawn_m else 1.0
    words = [
        f"the pins are {ratio:.2f} times as far apart as their signals are in the corridor: signals {one!r} and "
        f"{other!r} are {distance_words(drawn_m)} apart, and their pins {distance_words(abs(span))}. "
        f"From {drawn_m / WORST_SCALE:.0f} to {drawn_m * WORST_SCALE:.0f} m would fit."
    ]
    apart_m = {each.id: abs(complex(each.x_m, each.y_m) - ours[first]) for each in corridor.signals if each.id != one}
    likely = min(apart_m, key=lambda name: abs(apart_m[name] - abs(span)))
    if abs(apart_m[likely] - abs(span)) < WORST_MISS_M:
        words.append(
            f"Signal {likely!r} is {apart_m[likely]:.0f} m from {one!r}, so the second pin may be of that one."
        )
    if any(abs(each - 1) < 0.05 for each in (ratio / FOOT_M, ratio * FOOT_M)):
        words.append("That is the ratio of feet and metres, so check the corridor's units.")
    if span:
        words.append(f"If the first pin is right, try {pin_words(other, theirs[first] + span / ratio, plane)}")
    return " ".join(words)
