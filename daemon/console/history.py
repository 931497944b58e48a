"""Follows the journal of the present mission, and keeps its maps fresh."""

import time
from itertools import islice
from pathlib import Path
from typing import Any

from daemon.journal.reader import JournalReader, read_journal
from daemon.journal.timeline import LEAD_IN
from daemon.measurements.quantities import Quantity
from daemon.view.digest import Digest
from daemon.view.sketch import Sketch, sketch_of

AT_ONCE = 20_000  # records, so that catching up never holds the page back for long
WITHOUT_A_MISSION = 20_000
SKETCH_S, SKETCH_SHARE = 3.0, 0.1  # of a core, at most


class History:
    """The history follows the journal from the start of the last mission."""

    def __init__(self, state_dir: Path) -> None:
        self.digest = Digest("")
        self.config: dict[str, Any] = {}
        self.settings: dict[str, Any] = {}
        self.sketches: dict[Quantity, Sketch] = {}
        self._state_dir = state_dir
        self._mission: int | None = None
        self._run = self._after = 0
        self._sketched: dict[Quantity, int] = {}  # the count of each, the longest ago first
        self._sketch_due_s = 0.0

    def catch_up(self) -> None:
        with read_journal(self._state_dir, lambda _: None) as journal:
            if not (run := journal.last_run()):
                return
            self._turn_to_the_last_mission(journal, run)
            numbered = list(islice(journal.numbered(self.digest.types, self._after), AT_ONCE))
            for _, record in numbered:
                self.digest.add(record)
            self._after = numbered[-1][0] if len(numbered) == AT_ONCE else journal.last_record()

    def redraw(self) -> None:
        """One layer, in turn. It may take a second or two, and may run beside `catch_up`."""
        digest, sketched, started_s = self.digest, self._sketched, time.monotonic()
        layers = list(digest.layers)
        turns = [each for each in layers if each not in sketched] + list(sketched)
        stale = (e for e in turns if e in layers and digest.count_of(e) != sketched.get(e))
        if started_s >= self._sketch_due_s and (quantity := next(stale, None)):
            sketched.pop(quantity, None)
            sketched[quantity] = digest.count_of(quantity)
            if (sketch := sketch_of(digest, quantity, self.settings)) and digest is self.digest:
                self.sketches = self.sketches | {quantity: sketch}
            cost_s = min(time.monotonic() - started_s, 1.0) if sketch else 0.0
            self._sketch_due_s = started_s + max(SKETCH_S / len(layers), cost_s / SKETCH_SHARE)

    def _turn_to_the_last_mission(self, journal: JournalReader, run: int) -> None:
        is_new = not self._run or journal.last_record() < self._after  # or it was set aside
        if run != self._run or is_new:
            self._run, self.config = run, journal.run(run)[1]
        if is_new or journal.last_mission() != self._mission:
            mission, self._mission = journal.mission(), journal.last_mission()
            self.settings = mission.settings if mission else {}
            start = journal.last_record() - WITHOUT_A_MISSION
            self._after = max(mission.after_record - LEAD_IN if mission else start, 0)
            self.digest, self.sketches = Digest(self.config["node"]["name"]), {}
            self._sketched = {}
