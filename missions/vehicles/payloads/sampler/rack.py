"""Which of the vials aboard have been used. This outlives missions, and the daemon."""

from daemon.journal.writer import Journal
from daemon.messages.sampling import GAP_STOPS, VIAL_STOPS, SamplerState

KEY = "rack"
SLOTS = range(1, len(VIAL_STOPS) + 1)


class Rack:
    """The rack counts which of the vials aboard have been used."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        # The vials are used in order.
        self.number, self.used = journal.recall(
            KEY, (1, 0), lambda kept: (int(kept["number"]), int(kept["used"]))
        )

    @property
    def free(self) -> int:
        return len(SLOTS) - self.used

    @property
    def gap(self) -> int:
        """The needle waits beyond the middle vial once that is used, and never passes it again."""
        return GAP_STOPS[self.used >= 2]

    def compare(self, state: SamplerState) -> None:
        """The controller's count stands in for a journal that was lost, or was not written."""
        if state.rack >= self.number:
            wetted = [slot for slot in SLOTS if state.pumped_s[VIAL_STOPS[slot - 1] - 1]]
            known = self.used if state.rack == self.number else 0
            self._set(state.rack, max([known, *wetted]))

    async def take(self) -> int:
        self._set(self.number, self.used + 1)
        await self._journal.written()
        return self.used

    async def swap(self) -> None:
        self._set(self.number % 0xFFFF + 1, 0)
        await self._journal.written()

    def _set(self, number: int, used: int) -> None:
        if (number, used) != (self.number, self.used):
            self.number, self.used = number, used
            self._journal.remember(KEY, lambda: {"number": self.number, "used": self.used})
