"""The templates, which escape all that they are given, and the words for figures."""

import re
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

COLOURS = 8  # that the stylesheet has, for nodes
_UNITS = {"m": "m", "s": "s", "m2": "m²", "m3": "m³", "mps": "m/s", "v": "V", "deg": "°"}
_NAMES = {"used": "soundings used", "depth_max": "greatest depth", "height": "above home"}


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    if minutes < 60:
        return f"{minutes}:{seconds:02}"
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def words(name: Any) -> str:
    return _NAMES.get(name) or str(name).replace("_", " ")


def number(value: float) -> str:
    if 1e-5 < abs(value) < 0.01:  # as some sensors' values are
        return f"{value:.2g}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2):g}"


def cell(value: object) -> object:
    """Nine digits keep a position to a few centimetres, and no longer tail means anything."""
    return "" if value is None else float(f"{value:.9g}") if isinstance(value, float) else value


def figure(key: str, value: Any) -> tuple[str, str]:
    """A name, and a value with the unit that its key ends in."""
    name, _, ending = key.rpartition("_")
    if isinstance(value, bool):
        return words(key), "yes" if value else "no"
    if isinstance(value, dict):
        return words(key), ", ".join(f"{each} {state}" for each, state in value.items())
    if not isinstance(value, int | float):
        return words(key), "; ".join(map(str, value)) if isinstance(value, list) else str(value)
    if not name or ending not in _UNITS:
        return words(key), number(value)
    return words(name), clock(value) if ending == "s" else f"{number(value)} {_UNITS[ending]}"


def figures(table: dict[str, Any] | None) -> list[tuple[str, str]]:
    """Those worth a person's eye: not blanks, places or the names of files."""
    return [
        figure(key, value)
        for key, value in (table or {}).items()
        if value not in (None, "", [], {})
        and not re.fullmatch("fraction|l.._deg", key)
        and not (isinstance(value, str) and value.startswith("/"))
    ]


def colour(node: str, nodes: list[str]) -> str:
    return f"c{nodes.index(node) % COLOURS}" if node in nodes else ""


def static(name: str) -> str:
    return files(__package__).joinpath("static", name).read_text("utf-8")


def templates_of(package: str) -> Environment:
    return Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )


_templates = templates_of(__package__)
_FILTERS = clock, words, number, cell, figures, colour
_templates.filters |= {each.__name__: each for each in _FILTERS}


def page(template: str, **values: Any) -> str:
    return _templates.get_template(template).render(values)


def part(template: str, macro: str, *values: Any) -> str:
    return str(getattr(_templates.get_template(template).module, macro)(*values))
