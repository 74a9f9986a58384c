"""What a heading says: a direction, a turn and a class of vehicle, in the words that counting firms and cameras use."""

import re
from functools import lru_cache
from typing import NamedTuple

from paxwave.corridor.signal import Turn
from paxwave.counts.model import DIRECTIONS, UNASSIGNED

Classes = frozenset[str]
ALL: Classes = frozenset()
"""Every motor vehicle."""

_COMPASS = r"((?:north|south) ?(?:east|west)|north|south|east|west|[ns][ew]|[nsew])"
_BOUND = re.compile(rf"\b{_COMPASS} ?(?:bound|bnd|bd|b)\b")
_LEG = re.compile(rf"\bfrom ?(?:the )?{_COMPASS}\b|\b{_COMPASS} ?(?:leg|approach|appr|app|arm)\b")
_BARE = re.compile(rf"^{_COMPASS}\b")
_UNASSIGNED = re.compile(r"\b(?:un ?assigned|not assigned|unknown)\b")
_JOINED = re.compile(
    r"\b([nsew]b|[ns][ew]b?|[a-z]+bound)(l|t|r|u|lt|th|rt|ut|left|thru|through|right|uturn|rtor|peds?|bikes?|total)\b"
)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TURNS: dict[Turn, frozenset[str]] = {
    "u-turn": _words("u ut uturn"),
    "left": _words("l lt lft left"),
    "through": _words("t th thr thru through straight str ahead"),
    "right": _words("r rt rgt rght right rtor ror"),
}
_SECOND_TURNS = _words("2 hard bear slight sharp soft rtor ror red")
_TOTALS = _words("total tot ttl sum subtotal all combined overall grand motorized motorised")
_SUMMARIES = _words("hourly hour hr rolling % pct percent phf peak")
_NOT_MOTOR = _words("ped pedestrian bike bicycle cycle cyclist pedal pcl crosswalk xwalk crossing cw ccw scooter")
_MOTOR = _words(
    "car auto passenger pc pv light medium heavy heavie hv truck lorry lorrie bus buse coach van taxi motorcycle "
    "motorbike mcl articulated single unit su semi trailer combination axle lgv hgv ogv psv goods good school "
    "unshifted bank class large small commercial"
)
_FILLERS = _words(
    "turn turning on in of and the road vehicle veh vol volume count qty movement mvmt app appr approach int "
    "intersection interval traffic group printed motor e only flow number no min minute 15 data"
)


class Label(NamedTuple):
    direction: str | None = None
    bare: bool = False
    """Whether the direction is only a point of the compass, which may name the leg or the direction of travel."""
    turn: Turn | None = None
    variant: str = ""
    """Tells apart the parts of one turn, such as a hard left and a bear left."""
    classes: Classes | None = None
    total: bool = False
    left_out: bool = False
    """Pedestrians, bicycles, percentages and hourly sums."""
    understood: bool = True

    @property
    def says_something(self) -> bool:
        return bool(self.direction or self.turn or self.classes or self.left_out)

    def over(self, lower: "Label") -> "Label":
        """This heading together with one below it."""
        way = lower if lower.direction and (not self.direction or not lower.bare) else self
        return Label(
            way.direction,
            way.bare,
            lower.turn or self.turn,
            f"{self.variant} {lower.variant}".strip(),
            lower.classes or self.classes or (self.classes if lower.classes is None else ALL),
            self.total or lower.total,
            self.left_out or lower.left_out,
            lower.understood,
        )


def opposite(direction: str) -> str:
    return DIRECTIONS[(DIRECTIONS.index(direction) + 4) % 8]


@lru_cache(1 << 12)
def label_of(text: str) -> Label:
    """A street's name may stand beside a direction, so "U Street Northbound" names no turn."""
    plain = _JOINED.sub(r"\1 \2", _spaced(re.sub(r"^([NSEW])([LTRU]2?)$", r"\1B \2", text)))
    for pattern in (_UNASSIGNED, _BOUND, _LEG):
        if found := pattern.search(plain):
            point = UNASSIGNED if pattern is _UNASSIGNED else _direction(found[found.lastindex or 0])
            before, after = plain[: found.start()], plain[found.end() :]
            rest = _rest(f"{before} {after}", "") or _rest(after, "") or Label(understood=False)
            return rest._replace(direction=opposite(point) if pattern is _LEG else point)
    if (found := _BARE.match(plain)) and (tail := _rest(plain[found.end() :], "")):
        # Synchro's NE, NW, SE and SW are directions of travel.
        return tail._replace(direction=_direction(found[1]), bare=not (len(found[1]) == 2 and tail.turn))
    return _rest(plain, text) or Label(understood=False)


def _spaced(text: str) -> str:
    split = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+|%", split.casefold()))


def _direction(point: str) -> str:
    letters = re.sub(r"orth|outh|ast|est| ", "", point).upper()
    return letters.ljust(2, "B")


def _rest(plain: str, text: str) -> Label | None:
    """None if it has a word that is not known."""
    words = {word.removesuffix("s") if len(word) > 3 else word for word in plain.split()}
    turns = [turn for turn, names in _TURNS.items() if words & names]
    motor, totals = words & _MOTOR, bool(words & _TOTALS)
    if words & _SUMMARIES or (words & _NOT_MOTOR and not motor and "motor" not in words):
        return Label(left_out=True)
    known = _FILLERS.union(_SECOND_TURNS, _TOTALS, _NOT_MOTOR, _MOTOR, *_TURNS.values())
    if len(turns) > 1 or any(word not in known and not (motor and word.isdecimal()) for word in words):
        return None
    classes = None
    if motor or words & _NOT_MOTOR:
        parts = (_spaced(part).split() for part in re.split(r"(?i) - |[,&+/]| and ", text or plain))
        named = ([word for word in part if _names_a_class(word.removesuffix("s"))] for part in parts)
        classes = frozenset(" ".join(word.removesuffix("s") for word in part) for part in named if part)
    elif totals or words & {"vehicle", "veh", "vol", "volume", "count", "qty", "flow"}:
        classes = ALL
    variant = " ".join(sorted(words & _SECOND_TURNS)) if turns else ""
    return Label(turn=next(iter(turns), None), variant=variant, classes=classes, total=totals and not turns)


def _names_a_class(word: str) -> bool:
    return word in _MOTOR or word in _NOT_MOTOR or f"{word}s" in _MOTOR or word.isdecimal()
