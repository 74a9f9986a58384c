"""Street names as people type them: 16th St NW, Sixteenth Street Northwest."""

import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

_COMPASS = {"north": "n", "south": "s", "east": "e", "west": "w"}
_COMPASS |= {a + b: _COMPASS[a] + _COMPASS[b] for a in ("north", "south") for b in ("east", "west")}
_KINDS = {
    **{"street": "st", "saint": "st", "avenue": "ave", "av": "ave", "road": "rd", "drive": "dr", "lane": "ln"},
    **{"boulevard": "blvd", "parkway": "pkwy", "pky": "pkwy", "highway": "hwy", "place": "pl", "court": "ct"},
    **{"circle": "cir", "terrace": "ter", "connector": "conn", "expressway": "expy", "trail": "trl", "wy": "way"},
    **{"square": "sq", "turnpike": "tpke", "crescent": "cres"},
}
_ORDINALS = re.findall(
    r"\w+",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth fifteenth "
    "sixteenth seventeenth eighteenth nineteenth twentieth",
)
_SHORT = _COMPASS | _KINDS | {word: str(number) for number, word in enumerate(_ORDINALS, 1)}
_SHORT |= {"junior": "jr", "mount": "mt", "fort": "ft"}
SUGGESTIONS = 5


class Name(NamedTuple):
    stem: str
    kind: str
    """Such as st or ave; empty if the name has none."""
    quarter: frozenset[str]
    """Compass points before or after the rest."""

    def fits(self, other: "Name") -> bool:
        """Whether `other` is this name, or has only parts that this one leaves out."""
        return self.stem == other.stem and self.kind in ("", other.kind) and self.quarter <= other.quarter


@lru_cache(1 << 16)
def parsed(text: str) -> Name:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    plain = re.sub(r"\b([ns])\.? ?([ew])\.?$", r"\1\2", plain.strip()).replace("'", "").replace("strasse", "str")
    words = [_SHORT.get(word, re.sub(r"^(\d+)(st|nd|rd|th)$", r"\1", word)) for word in re.findall(r"\w+", plain)]
    quarter, points = set(), set(_COMPASS.values())
    # In "Avenue N" and "N Street", the letter is the name.
    if len(words) > 1 and words[-1] in points and words[:-1] != ["ave"]:
        quarter.add(words.pop())
    kind = words.pop() if len(words) > 1 and words[-1] in _KINDS.values() else ""
    if len(words) > 1 and words[0] in points:
        quarter.add(words.pop(0))
    return Name(" ".join(words), kind, frozenset(quarter))


def may_mean(asked: str, name: str) -> bool:
    """A map often gives only some of a street's ways their quarter, so a name without one may be meant too."""
    ours, theirs = parsed(asked), parsed(name)
    return bool(ours.stem) and (
        ours.fits(theirs) or (not theirs.quarter and ours.fits(theirs._replace(quarter=ours[2])))
    )


def nearest(asked: str, names: Collection[str]) -> list[str]:
    """The names that are most like it."""
    ours = parsed(asked)
    stems = get_close_matches(ours.stem, {parsed(name).stem for name in names}, SUGGESTIONS, 0.75)
    stems += sorted({stem for name in names if ours.stem and ours.stem in (stem := parsed(name).stem)})
    like = (name for name in names if parsed(name).stem in stems)
    return sorted(like, key=lambda name: (stems.index(parsed(name).stem), not ours.fits(parsed(name))))[:SUGGESTIONS]


def shortened(name: str) -> str:
    """With a last Northwest as NW."""
    return re.sub(r"(?<= )(North|South)(east|west)$", lambda found: (found[1][0] + found[2][0]).upper(), name)


def listed(names: Collection[str]) -> str:
    return ", ".join(map(repr, names))
