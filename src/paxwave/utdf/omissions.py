"""What an import could not carry over as it was."""

from collections import defaultdict


class Omissions:
    def __init__(self) -> None:
        self._places: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, what: str, place: object) -> None:
        self._places[what][str(place)] = None

    def notes(self) -> list[str]:
        """One for each kind, with every place."""
        return [f"{what}: {', '.join(places)}." for what, places in self._places.items()]
