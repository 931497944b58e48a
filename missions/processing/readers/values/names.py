"""What quantity a column's name speaks of, and in what unit."""

import re

from daemon.measurements.quantities import STANDARDS, Quantity, known_unit
from daemon.messages.water import SENSOR_DEPTH
from daemon.tables.names import role_of, words_of

_OXYGEN = r"(?:[ohrl]?do|oxygen|oxy|sauerstoff)"
_SPOKEN_OF = {  # the first that matches the name's words
    "specific_conductance": r"\b(sp ?cond\w*|specific (electrical )?cond\w*|sc|spc)\b",
    "conductivity": r"\b(cond|conductivity|conductance|ec|leitfahigkeit)\b",
    "salinity": r"\b(sal|salinity|psal)\b",
    "total_dissolved_solids": r"\b(tds|total dissolved solids)\b",
    "oxygen_saturation": rf"\b{_OXYGEN} ?(sat|saturation|pct|percent)\b",
    "dissolved_oxygen": rf"\b{_OXYGEN}\b",
    "temperature": r"\b(w?temp|temperature?|(water|wasser)temp\w*|sst)\b",
    "turbidity": r"\b(turb|turbid|turbidity|trubung)\b",
    "chlorophyll": r"\b(chla?|chlor|chlorophyll?a?)\b",
    "phycocyanin": r"\b(phycocyanin|(bga|tal) ?pc|pc)\b",
    "orp": r"\b(orp|redox)\b",
    "ph": r"\b(ph|p h)\b",
}
# With one of these words it is not the water's, or not the quantity itself.
_OTHER = re.compile(
    r"\b(inside|internal|air|rtc|dvl|board|cpu|imu|batt?(ery)?|motor|esc|partial|pressure|local"
    r"|lf|sd|std(ev)?|err(or)?|flag|qc|quality|raw|volts?|voltage)\b"
)
_HOUSEKEEPING_DEPTH = re.compile(r"\b(next|goal|dvl)\b")


def quantity_in(name: str) -> Quantity:
    """A name that is none of the standard ones stands for itself."""
    unit, rest = _split_unit(name)
    words = " ".join(words_of(rest))
    found = next((each for each, said in _SPOKEN_OF.items() if re.search(said, words)), None)
    if found is None and unit in ("NTU", "FNU"):
        found = "turbidity"
    if found is None and role_of(name) == "depth" and not _HOUSEKEEPING_DEPTH.search(words):
        found = SENSOR_DEPTH
    if found == "dissolved_oxygen" and unit == "%":
        found = "oxygen_saturation"
    is_signal = unit == "mV" and found != "orp"
    if found and not is_signal and not _OTHER.search(" ".join(words_of(name))):
        return Quantity(
            found, "%" if found == "oxygen_saturation" else "" if found == "ph" else unit
        )
    own = "_".join(re.findall(r"[a-z0-9]+", rest.lower())).lstrip("0123456789_")[:32] or "value"
    return Quantity(f"{own}_{unit or 'other'}".lower() if own in STANDARDS else own, unit)


def is_measured(name: str) -> bool:
    quantity = quantity_in(name)
    return quantity.name in STANDARDS or quantity.unit not in ("", "m", "ft", "°", "deg")


def _split_unit(name: str) -> tuple[str, str]:
    """The unit is in brackets, or else is the name's last words."""
    bracketed = [each.strip() for each in re.findall(r"[(\[]([^)\]]*)[)\]]", name)]
    rest = re.sub(r"[(\[][^)\]]*[)\]]", " ", name)
    if unit := next(filter(None, map(known_unit, bracketed)), None):
        return unit, rest
    words = re.split(r"[\s_]+", rest.strip())
    for count in (3, 2, 1):
        is_part = count < len(words) or len(rest.strip()) > 2
        if is_part and count <= len(words) and (unit := known_unit("".join(words[-count:]))):
            return unit, " ".join(words[:-count])
    # A number in brackets is the serial number of a sensor.
    return next((each for each in bracketed if each and not each.isdigit()), "")[:20], rest
