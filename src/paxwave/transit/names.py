"""How a schedule spells the ids that a live feed gives."""

from collections import defaultdict
from collections.abc import Iterable

from paxwave.files.ids import MISSING, Ids, loose


class Names:
    """It has every trip of the feed, read or not, so that one route's id is never taken for a spelling of another's.

    An id that the schedule lacks is given back as it came, unless it is a spelling of an empty value.
    """

    def __init__(self, route_names: dict[str, str], trips: Iterable[tuple[str, str, str]]) -> None:
        """Each trip is its id, its route's and its block's."""
        listed = list(trips)
        self.route_names, self._routes = route_names, Ids(route_names)
        self.trips, self._blocks = Ids(name for name, _, _ in listed), Ids(block for _, _, block in listed)
        self._called: defaultdict[str, list[str]] = defaultdict(list)
        for route_id, name in route_names.items():
            self._called[loose(name).casefold()].append(route_id)

    def trip(self, text: str) -> str:
        return _spelt(self.trips, text)

    def block(self, text: str) -> str:
        return _spelt(self._blocks, text)

    def route(self, text: str) -> str:
        return _spelt(self._routes, text)

    def routes_called(self, short_name: str) -> list[str]:
        return self._called.get(loose(short_name).casefold(), [])


def _spelt(ids: Ids, text: str) -> str:
    return ids.find(text) or ("" if text in MISSING else text)
