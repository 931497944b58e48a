"""Reads a sounding or a measurement out of a journal's record, in the same way for both."""

from collections.abc import Mapping
from typing import Any

from daemon.measurements.positioner import OWN_SOURCES
from daemon.measurements.quantities import DEPTH, Quantity
from daemon.messages.water import Flag

Record = Mapping[str, Any]
KINDS = "sounding", "measurement"
BED = Quantity(DEPTH, "m")


def kind_of(quantity: str) -> str:
    return "sounding" if quantity == DEPTH else "measurement"


def is_own(record: Record) -> bool:
    return record["source"] in OWN_SOURCES


def quantity_of(record: Record) -> Quantity:
    return BED if record["type"] == "sounding" else Quantity(record["quantity"], record["unit"])


def value_of(record: Record) -> float:
    is_sounding = record["type"] == "sounding"
    return float(record["range_m"] + record["draft_m"] if is_sounding else record["value"])


def is_mappable(record: Record) -> bool:
    return record["lat_deg"] is not None and record.get("flag") != Flag.FAIL


def utc_of(record: Record) -> float | None:
    """One that came by radio was made earlier than it was recorded."""
    if is_own(record) and record["wall_trusted"]:
        return float(record["wall_s"] - record.get("lag_s", 0.0))
    return record.get("utc_s")
