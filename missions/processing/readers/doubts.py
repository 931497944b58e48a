"""Questions a table that reads well, but would make a map that is not of one bed."""

from collections import Counter
from itertools import pairwise

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.cells import Floats
from daemon.tables.names import role_of, says, words_of
from daemon.tables.table import Table
from missions.processing.readers.notes import Notes

MOST_KINDS = 40  # a column with more values is a measurement, and no label
TAKING_TURNS = 0.05  # the share of rows at which two sounders that run together alternate
SONDE_DEPTH_M = 2.0
_SOUNDER = r"inst(ance)?|chan(nel)?|ch|beam|freq(uency)?|khz|sonar|sounder|transducer|sensor"
_OUTING = r"year|yr|jahr|annee|ano|anno|jaar|campaign|epoch|layer"
_LABELLING = r"id|no|nr|num(ber)?|index|idx|name|type|survey|dpth|rfnd|hz|of"
_SONDE = r"turbid(ity)?|ntu|fnu|ph|cond(uctivity)?|spcond|o?do|oxygen|chl(orophyll)?|orp|bga|sonde"
_OWN = r"sonde|sensor|probe|instrument|vehicle|rov|auv|ctd|dfs|pressure|sample"


def label_columns(table: Table) -> list[int]:
    """Those that may tell one sounder, or one survey, from another."""
    return [
        column
        for column, name in enumerate(table.names)
        if says(name, f"{_SOUNDER}|{_OUTING}")
        and all(says(word, f"{_SOUNDER}|{_OUTING}|{_LABELLING}") for word in words_of(name))
    ]


def question_labels(table: Table, labels: dict[int, list[str]], notes: Notes) -> None:
    for column, cells in labels.items():
        name, counts = table.names[column], Counter(filter(None, cells))
        if not 1 < len(counts) <= MOST_KINDS:
            continue
        listing = ", ".join(f"{value} ({count:,} rows)" for value, count in counts.most_common(6))
        choice = f"choose one, as with --where '{name}={next(iter(counts))}'"
        turns = np.mean([one != other for one, other in pairwise(cells)])
        if says(name, _SOUNDER) and turns > TAKING_TURNS:
            raise BadInput(f"{table.path}: '{name}' tells of several sounders: {listing}; {choice}")
        what = "sounders" if says(name, _SOUNDER) else "surveys"
        notes.warn(f"'{name}' tells of several {what}, which are pooled: {listing}; {choice}")


def question_depths(table: Table, column: int, xy_m: Floats, depth_m: Floats, notes: Notes) -> None:
    known = np.isfinite(xy_m.sum(axis=1)) & (depth_m > 0)
    if not known.any():
        return
    name, label = "".join(table.names[column : column + 1]), table.label(column)
    low_m, high_m = np.quantile(depth_m[known], [0.02, 0.98])
    is_named = role_of(name) in ("depth", "bed")
    remedy = "if they are heights of the bed, give the water's with --surface"
    if low_m > max(30, (5 if is_named else 0.5) * (high_m - low_m)):
        notes.warn(f"hardly a depth in {label} is under {low_m:.0f} m; {remedy}")
    elif (
        not is_named
        and not says(name, "dist(ance)?|range")
        and _is_dome(xy_m[known], depth_m[known])
    ):
        notes.warn(f"by {label}, the water is deepest round its edge; {remedy}")
    has_sonde = any(says(other, _SONDE) for other in table.names)
    is_hung = has_sonde and (
        high_m < SONDE_DEPTH_M or any(says(e, "pressure|psi") for e in table.names)
    )
    if role_of(name) != "bed" and (says(name, _OWN) or is_hung):
        notes.warn(
            f"{label} looks like the instrument's own depth below the surface, and not the bed's; "
            "if another column is the sounder's, name it with --columns X,Y,DEPTH; to map what the "
            "sonde measured, give --value"
        )


def _is_dome(xy_m: Floats, depth_m: Floats) -> bool:
    """Whether the depths grow outward on every side. A slope across the whole is left out."""
    spots = (xy_m - np.median(xy_m, axis=0)) / (xy_m.std(axis=0) + 1e-9)
    if len(spots) < 30 or not np.isfinite(spots).all() or not np.ptp(depth_m):
        return False
    terms = np.column_stack([np.ones(len(spots)), spots, spots**2])
    weights = np.linalg.lstsq(terms, depth_m)[0]
    return bool(weights[3:].min() > 0 and (terms[:, 3:] @ weights[3:]).var() > 0.5 * depth_m.var())
