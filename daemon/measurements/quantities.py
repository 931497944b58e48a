"""The standard names and units of what is measured in water. Any other name is allowed too."""

import re
import unicodedata
from difflib import get_close_matches
from typing import NamedTuple

from daemon.base.errors import BadInput, suggest
from daemon.messages.water import SENSOR_DEPTH

DEPTH = "depth"  # of the bed; it has the sounding for its record
NAME = r"[a-z][a-z0-9_]{0,31}"
LONGEST_UNIT = 20


class Standard(NamedTuple):
    """A standard quantity's limits hold only in its own unit."""

    title: str
    unit: str
    least: float  # optical sensors read a little below zero in clear water
    most: float
    least_spike: float = 0.0


STANDARDS = {
    "temperature": Standard("Temperature", "degC", -5, 50, 0.5),
    "conductivity": Standard("Conductivity", "uS/cm", -10, 200_000),
    "specific_conductance": Standard("Specific conductance", "uS/cm", -10, 200_000),
    "salinity": Standard("Salinity", "PSU", -1, 70),
    "total_dissolved_solids": Standard("Total dissolved solids", "mg/L", -10, 200_000),
    "dissolved_oxygen": Standard("Dissolved oxygen", "mg/L", -1, 50, 0.5),
    "oxygen_saturation": Standard("Oxygen saturation", "%", -10, 500, 5),
    "ph": Standard("pH", "", 0, 14, 0.3),
    "orp": Standard("Redox potential", "mV", -2000, 2000, 30),
    "turbidity": Standard("Turbidity", "NTU", -50, 4000, 3),
    "chlorophyll": Standard("Chlorophyll", "ug/L", -50, 1000, 3),
    "phycocyanin": Standard("Phycocyanin", "ug/L", -50, 4500, 3),
    SENSOR_DEPTH: Standard("Sensor depth", "m", -5, 11_000, 1),
}


class Unit(NamedTuple):
    """Units of one family convert: times `size`, plus `zero`, gives the family's first."""

    spellings: str
    family: str
    size: float = 1.0
    zero: float = 0.0


UNITS = {
    "degC": Unit(r"(deg(rees?)?)?c(elsius)?", "temperature"),
    "degF": Unit(r"(deg(rees?)?)?f(ahrenheit)?", "temperature", 5 / 9, -160 / 9),
    "K": Unit(r"k(elvin)?", "temperature", 1, -273.15),
    "uS/cm": Unit(r"u(s|mhos?)/?cm", "conductivity"),
    "mS/cm": Unit(r"m(s|mhos?)/?cm|ds/m", "conductivity", 1000),
    "mS/m": Unit(r"ms/m", "conductivity", 10),
    "S/m": Unit(r"s/m", "conductivity", 10_000),
    "mg/L": Unit(r"mg/?l|ppm", "concentration"),
    "ug/L": Unit(r"ug/?l|ppb|mg/?m3", "concentration", 1e-3),
    "g/L": Unit(r"g/l", "concentration", 1000),
    "PSU": Unit(r"ps[us]", "salinity"),
    "ppt": Unit(r"ppt", "salinity"),
    "NTU": Unit(r"ntu", "NTU"),
    "FNU": Unit(r"fnu", "FNU"),  # by infrared light, and so not the same as NTU
    "RFU": Unit(r"rfu", "RFU"),
    "cells/mL": Unit(r"cells/?ml", "cells"),
    "%": Unit(r"%(sat)?|sat%|percent|pct", "%"),
    "mV": Unit(r"mv", "mV"),
    "m": Unit(r"m|met(er|re)s?", "length"),
    "cm": Unit(r"cm", "length", 0.01),
    "ft": Unit(r"ft|feet", "length", 0.3048),
}
_FOR_PEOPLE = {"degC": "°C", "degF": "°F", "uS/cm": "µS/cm", "ug/L": "µg/L"}


class Quantity(NamedTuple):
    """This is a quantity in one unit."""

    name: str
    unit: str

    @property
    def title(self) -> str:
        standard = STANDARDS.get(self.name)
        return standard.title if standard else self.name.replace("_", " ").capitalize()

    @property
    def shown_unit(self) -> str:
        return _FOR_PEOPLE.get(self.unit, self.unit)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.shown_unit})" if self.unit else self.title


def known_unit(text: str) -> str | None:
    """The usual spelling of a unit, however it is written."""
    folded = unicodedata.normalize("NFKC", text).casefold().replace("\u03bc", "u")
    plain = re.sub(r"[^a-z0-9/%]", "", folded.replace("\u00ba", "").replace("\u2218", ""))
    return next((name for name, unit in UNITS.items() if re.fullmatch(unit.spellings, plain)), None)


def conversion(unit: str, wanted: str) -> tuple[float, float] | None:
    """The factor and then the offset that turn one unit into another, if any do."""
    if unit == wanted:
        return 1.0, 0.0
    old, new = UNITS.get(unit), UNITS.get(wanted)
    if old is None or new is None or old.family != new.family:
        return None
    return old.size / new.size, (old.zero - new.zero) / new.size


def standardised(name: str, unit: str | None) -> tuple[Quantity, float, float]:
    """In its standard unit if it can be, with the factor and the offset that bring it there."""
    standard = STANDARDS[name].unit if name in STANDARDS else None
    if standard == "uS/cm" and unit in ("mS", "uS", "µS"):  # as meters are marked
        unit += "/cm"
    unit = (standard or "") if unit is None else known_unit(unit) or unit
    if standard is not None and (change := conversion(unit, standard)):
        return Quantity(name, standard), *change
    return Quantity(name, unit), 1.0, 0.0


def check_name(name: str) -> str:
    if name == DEPTH:
        raise BadInput(f"a sonde's own depth is named {SENSOR_DEPTH}; depth is that of the bed")
    if not re.fullmatch(NAME, name):
        raise BadInput(
            f"'{name}' should be a quantity's name, in small letters, digits and _; "
            f"{suggest(name.lower(), STANDARDS)}"
        )
    # Any name is allowed, so a misspelt one would silently match nothing.
    meant = get_close_matches(name, STANDARDS, n=1, cutoff=0.9)
    if meant and name not in STANDARDS and not name.startswith(f"{meant[0]}_"):
        raise BadInput(f"there is no quantity '{name}'; did you mean '{meant[0]}'?")
    return name


def parse_channel(text: str) -> tuple[str, str | None]:
    """A name and perhaps a unit, as a user types them: "conductivity mS/cm"."""
    name, _, unit = text.strip().partition(" ")
    if len(unit := unit.strip()) > LONGEST_UNIT:
        raise BadInput(f"the unit '{unit}' has over {LONGEST_UNIT} characters")
    if name == SENSOR_DEPTH and standardised(name, unit or None)[0].unit != "m":
        raise BadInput(f"{SENSOR_DEPTH} should be in m, cm or ft, not {unit}")
    return check_name(name), unit or None
