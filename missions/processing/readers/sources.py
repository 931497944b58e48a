"""Soundings from whatever the user names. Its content tells its format, and its name does not."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from daemon.base.errors import BadInput
from daemon.base.state_dir import JOURNAL
from missions.processing.readers.drawings import read_drawn_points, read_gpx
from missions.processing.readers.formats import Format, format_of
from missions.processing.readers.hints import Hints
from missions.processing.readers.logs import dataflash, humminbird, lowrance, nmea, tlog
from missions.processing.readers.logs.pings import LogReader, read_log
from missions.processing.readers.notes import Notes
from missions.processing.readers.sounder_file import read_sounder_file
from missions.processing.readers.soundings import Soundings, Source
from missions.processing.readers.spans import question_seasons, within_times

_LOGS: dict[Format, LogReader] = {
    "lowrance": lowrance.read_lowrance,
    "humminbird": humminbird.read_humminbird,
    "dataflash": dataflash.read_dataflash,
    "tlog": tlog.read_tlog,
    "nmea": nmea.read_nmea,
}


def read_all(paths: Sequence[Path], hints: Hints, notes: Notes) -> list[Source]:
    """Sources of the same name are told apart by where they are."""
    if twice := [path for path, count in Counter(map(Path.resolve, paths)).items() if count > 1]:
        notes.warn(f"{twice[0].name} is given more than once, and so counts more than the rest")
    found = [(path, each) for path in paths for each in read_soundings(path, hints, notes)]
    counts = Counter(each.name for _, each in found)
    sources = [
        each._replace(name=str(path) if path.name == each.name else f"{path}: {each.name}")
        if counts[each.name] > 1
        else each
        for path, each in found
    ]
    question_seasons([each.soundings for each in sources], notes)
    return sources


def read_soundings(path: Path, hints: Hints, notes: Notes) -> list[Source]:
    notes = notes.about(path.resolve().name)
    if path.is_dir() and not (path / JOURNAL).exists():
        path = humminbird.beam_in(path) or path
    if (form := format_of(path)) == "journal":
        sources = _read_journal(path, hints, notes)
    elif hints.mission:
        raise BadInput(f"{path}: --mission is for a journal, and this is not one")
    else:
        sources = [Source(path.name, _read_file(path, form, hints, notes), hints.surface_m)]
    kept = within_times([each.soundings for each in sources], path, hints, notes)
    sources = [each._replace(soundings=own) for each, own in zip(sources, kept, strict=True)]
    return [each for each in sources if len(each.soundings)] or sources


def _read_journal(path: Path, hints: Hints, notes: Notes) -> list[Source]:
    # These are slow to load.
    from missions.processing.readers.journals import NoSoundings, read_journalled
    from missions.processing.readers.values.journals import journal_listing

    notes.tell("a journal, whose depths already include the transducer's draft")
    try:
        return read_journalled(path, notes, hints.mission, hints.where)
    except NoSoundings as error:
        held = journal_listing(path, hints)
        raise BadInput(
            f"{error}; give one of these as --value:\n{held}" if held else str(error)
        ) from None


def _read_file(path: Path, form: Format, hints: Hints, notes: Notes) -> Soundings:
    if form in _LOGS:
        return read_log(_LOGS[form], path, hints, notes)
    read = {"gpx": read_gpx, "drawing": read_drawn_points}.get(form, read_sounder_file)
    return read(path, hints, notes)
