"""What a column's name says that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

Role = Literal[
    "lat",
    "lon",
    "x",
    "y",
    "bed",
    "depth",
    "range",
    "elevation",
    "confidence",
    "quality",
    "fix",
    "time",
]

METRES_PER_UNIT = {
    "m": 1,
    "dm": 0.1,
    "cm": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "in": 0.0254,
    "fathom": 1.8288,
}

_ROLES: dict[Role, str] = {  # the first that matches
    "confidence": r"conf(idence)?",
    "lat": r"(gps)?lat(itud[eo]?|itudine|deg|dd)?|breite(ngrad)?|breedte(graad)?",
    "lon": r"(gps)?(lng|lon(g|gitud[eo]?|gitudine|deg|dd)?)|lae?nge(ngrad)?|lengte(graad)?",
    "depth": r"(water)?depths?(m|cm|ft)?|(wasser)?tiefe|profondeur|profundidade?|profondita"
    r"|diepte|dybde|djup|syvyys|dpt|dbt|bathymetry",
    "x": r"x(coord)?|east(ing)?|utm[ex]|rechtswert",
    "y": r"y(coord)?|north(ing)?|utm[ny]|hochwert",
    "range": r"z(coord)?|dist(ance)?|range|sounding",
    "elevation": r"elev(ation)?|bed|bottom",
    "fix": r"fix",
    "quality": r"qual(ity)?",
    "time": r"(date)?time(stamp)?|date|utc|unix|epoch|wall|zeit|uhrzeit|datum|heure",
}
# These make a column a remark on a quantity, not the quantity.
_QUALIFIERS = re.compile(
    r"acc(uracy)?|err(or)?|sd|std(ev)?|sigma|uncertainty|offset|valid|flag|ref|dir|hemi(sphere)?"
    r"|speed|vel(ocity)?|accel|gyro|mag|limit|units?|transducer|keel|trusted|id"
)
# Beside one of these, a plain "depth" is that of the instrument.
_WHOLE_DEPTH = re.compile(r"\b(water ?column|(bottom|bed|total) depth|depth to (bottom|bed))\b")
# With any other word it is another instrument's fix, such as a DVL's.
_OF_A_FIX = re.compile(r"fix|gps|gnss|rtk|gga|pos(ition)?|type|status|state|mode|qual(ity)?|has|ok")
_UNITS = {
    "m": r"(depth)?m|met(er|re)s?",
    "cm": r"(depth)?cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "ft": r"(depth)?ft|feet|foot",
    "dm": r"dm|decimet(er|re)s?",
    "in": r"inch(es)?",
    "fathom": r"fathoms?|fm",
}


def role_of(name: str) -> Role | None:
    words = words_of(re.sub(r"(?i)below[ _]?transducer", "", name))
    if any(map(_QUALIFIERS.fullmatch, words)):
        return None
    if set(words) <= {"e", "n", "m"} or "utm" in words:
        words = [{"e": "x", "n": "y"}.get(word, word) for word in words]
    if _WHOLE_DEPTH.search(" ".join(words)):
        return "bed"
    role = next((role for role, pattern in _ROLES.items() if _has(words, pattern)), None)
    return None if role == "fix" and not all(map(_OF_A_FIX.fullmatch, words)) else role


def columns_in_role(names: Sequence[str], role: Role) -> list[int]:
    return [column for column, name in enumerate(names) if role_of(name) == role]


def unit_in(text: str) -> str | None:
    words = words_of(re.sub(r"(?i)[(\[_ ]in[)\]]?$", " inches", text.replace("(')", " ft")))
    return next((unit for unit, pattern in _UNITS.items() if _has(words, pattern)), None)


def says(name: str, pattern: str) -> bool:
    """Whether any word of the name, in lower case and without accents, matches."""
    return _has(words_of(name), pattern)


def counts_backward(name: str) -> bool:
    """As a longitude does under the name `Longitude (W)`."""
    words = words_of(name)
    return _has(words, "w|west|s|south") and not _has(words, "e|east|n|north|negative")


def _has(words: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def words_of(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())
