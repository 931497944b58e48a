"""What the readers of logs share: choosing one sounder, and giving each ping its position."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from daemon.base.errors import BadInput
from daemon.base.files import MEGABYTE
from daemon.tables.cells import Floats, is_among
from missions.processing.readers.hints import Hints, Where
from missions.processing.readers.notes import Notes
from missions.processing.readers.soundings import Soundings

LogReader = Callable[[Path, Where, Notes], Soundings]

LIMIT_BYTES = 4096 * MEGABYTE  # the largest file that a sounder's card can hold
LONGEST_FIX_GAP_S = 5.0
DEEPEST_M = 11_000.0


def read_log(read: LogReader, path: Path, hints: Hints, notes: Notes) -> Soundings:
    told = {"--columns": hints.columns, "--depth-unit": hints.depth_unit}
    if unused := [option for option, value in told.items() if value]:
        notes.tell(f"a log has its own layout and units, so {' and '.join(unused)} is not used")
    if hints.surface_m is not None:
        raise BadInput(f"{path}: a log holds depths, so give --water-level in place of --surface")
    try:
        with np.errstate(all="ignore"):  # damaged bytes may be any number
            soundings = read(path, hints.where, notes)
    except BadInput as error:
        raise BadInput(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    depth_m = np.where(np.abs(soundings.depth_m) < DEEPEST_M, soundings.depth_m, np.nan)
    return replace(soundings, depth_m=depth_m)


def one_sounder(
    names: tuple[str, ...], ids: Floats, where: Where, notes: Notes, usual: float | None = None
) -> NDArray[np.bool_]:
    """The pings of the one that the user chose, or else of the `usual` or the only one."""
    held, counts = np.unique(ids, return_counts=True)
    listing = ", ".join(f"{e:g} ({count:,} pings)" for e, count in zip(held, counts, strict=True))
    if wanted := where.of(*names):
        if not (chosen := [each for each in held if is_among(each, wanted)]):
            raise BadInput(f"--where: its {names[0]} is {listing}, and never {wanted[0]}")
    elif usual in held:
        chosen = [usual]
    else:  # a damaged byte makes no second sounder
        chosen = list(held[counts > 0.01 * counts.max()])
        if len(chosen) > 1:
            raise BadInput(
                f"it has more than one {names[0]}: {listing}; choose one, as with "
                f"--where {names[0]}={chosen[0]:g}"
            )
    if len(held) > 1:
        notes.tell(f"{names[0]} {' and '.join(f'{e:g}' for e in chosen)} is used, of {listing}")
    return np.isin(ids, chosen)


def between_fixes(
    fix_s: Floats, values: Floats, at_s: Floats, longest_gap_s: float = LONGEST_FIX_GAP_S
) -> Floats:
    """Each column of `values` at those times, or NaN where the fixes are too far apart."""
    order = np.argsort(fix_s, kind="stable")[: np.count_nonzero(np.isfinite(fix_s))]
    if not len(order):
        return np.full((len(at_s), values.shape[1]), np.nan)
    fix_s, values = fix_s[order], values[order]
    before = np.clip(np.searchsorted(fix_s, at_s, "right") - 1, 0, len(fix_s) - 1)
    after = np.minimum(before + 1, len(fix_s) - 1)
    since_s, gap_s = at_s - fix_s[before], fix_s[after] - fix_s[before]
    share = np.where((since_s > 0) & (gap_s <= longest_gap_s), since_s / gap_s, np.nan)
    change = (values[after] - values[before] + 180) % 360 - 180  # a longitude may wrap
    found = values[before] + np.where(share <= 1, share, np.nan)[:, None] * change
    is_at_fix = (np.abs(since_s) < 0.1)[:, None] & np.isnan(found)
    return np.where(is_at_fix, values[before], found)


def without_held_positions(clock_s: Floats, degrees: Floats) -> Floats:
    """A chartplotter repeats its last fix with each ping, though the boat has moved on."""
    is_new = np.append(True, (np.diff(degrees, axis=0) != 0).any(axis=1))
    if not (np.diff(clock_s) >= 0).all() or not (np.diff(clock_s[is_new]) > 0).all():
        return degrees
    moved = between_fixes(clock_s[is_new], degrees[is_new], clock_s)
    return np.where(np.isnan(moved), degrees, moved)


def as_fixed(degrees: Floats) -> Floats:
    """0,0 is no fix, and must not be joined to the next."""
    return np.where(degrees[:, :2].any(axis=1, keepdims=True), degrees, np.nan)


def mention_damage(notes: Notes, skipped_bytes: int, is_cut_short: bool) -> None:
    if skipped_bytes:
        notes.warn(f"{skipped_bytes:,} damaged bytes are passed over")
    if is_cut_short:
        notes.tell("it is cut short inside a record, and gives those that are whole")
