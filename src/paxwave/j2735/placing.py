"""Where one signal is on the earth."""

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.transit.geometry import Plane
from paxwave.transit.pins import on_plane


class Placed:
    def __init__(self, corridor: Corridor, signal: Signal) -> None:
        """The corridor must have a pin."""
        pin = next((each for each in corridor.pins if each.signal == signal.id), corridor.pins[0])
        plane, self._centre = Plane(pin.latitude, pin.longitude), complex(signal.x_m, signal.y_m)
        turn, shift = on_plane(corridor, plane)
        self._turn = turn / abs(turn)
        self.degrees = plane.degrees(0 if pin.signal == signal.id else turn * self._centre + shift)
        """The latitude and longitude of its centre. Its own pin is believed before the fit to all of them."""
        self._plane = Plane(*self.degrees)

    def east_north_m(self, point: complex) -> complex:
        """From its centre to a point of the corridor's plane."""
        return self._turn * (point - self._centre)

    def distance_m(self, degrees: tuple[float, float]) -> float:
        return abs(self._plane.point(*degrees))
