"""Where a corridor's plane lies on the earth, from signals pinned to latitude and longitude."""

import numpy as np

from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.transit.geometry import Plane

WORST_SCALE = 1.25
WORST_MISS_M = 60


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
    spread = ours - ours.mean()
    turn = complex(np.vdot(spread, theirs) / np.vdot(spread, spread)) if spread.any() else 1 + 0j
    shift = complex(theirs.mean() - turn * ours.mean())
    if not 1 / WORST_SCALE < abs(turn) < WORST_SCALE:
        raise InputError(
            f"the pins are {abs(turn):.2f} times as far apart as their signals are in the corridor. "
            "Check the signals' ids, that latitude comes first, and that this is the corridor's own agency's feed"
        )
    misses_m = np.abs(turn * ours + shift - theirs)
    if misses_m.max() > WORST_MISS_M + 0.01 * np.abs(spread).max():
        name = corridor.pins[int(misses_m.argmax())].signal
        raise InputError(f"the pins do not fit together: that of signal {name!r} is {misses_m.max():.0f} m out")
    return turn, shift
