"""The parameter codes of a YSI EXO, which its text and Modbus adapters share."""

from collections.abc import Sequence

from drivers.sondes.base import Channel

# Of two codes for one quantity, the earlier has the plain name.
_CODES = {
    1: Channel("temperature", "degC"),
    2: Channel("temperature", "degF"),
    5: Channel("conductivity", "uS/cm"),
    7: Channel("specific_conductance", "uS/cm"),
    110: Channel("total_dissolved_solids", "mg/L"),
    10: Channel("total_dissolved_solids", "g/L"),
    12: Channel("salinity", "PSU"),
    18: Channel("ph"),
    19: Channel("orp", "mV"),
    22: Channel("sensor_depth", "m"),
    190: Channel("total_suspended_solids", "mg/L"),
    193: Channel("chlorophyll", "ug/L"),
    194: Channel("chlorophyll", "RFU"),
    211: Channel("oxygen_saturation", "%"),
    212: Channel("dissolved_oxygen", "mg/L"),
    216: Channel("phycocyanin", "RFU"),
    223: Channel("turbidity", "FNU"),
    227: Channel("fdom", "RFU"),
}
_HOUSEKEEPING = {17, 20, 28, 51, 52, 53, 54, 230}  # raw signals, supplies, the date and the time


def channels_of(codes: Sequence[int]) -> list[Channel | None]:
    """A code that is not known keeps its number, so its values are stored all the same."""
    firsts: dict[str, int] = {}
    for code in (each for each in _CODES if each in codes):
        firsts.setdefault(_CODES[code].name, code)

    def channel(code: int) -> Channel:
        name, unit = _CODES.get(code, Channel(f"exo_{code}"))
        return Channel(name if firsts.get(name, code) == code else f"{name}_{code}", unit)

    return [None if code in _HOUSEKEEPING else channel(code) for code in codes]
