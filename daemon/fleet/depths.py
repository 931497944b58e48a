"""Carries every sounding from a vehicle's journal to the station's, once."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import structlog

from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.base.state_dir import JOURNAL
from daemon.datalink.commands import Depths
from daemon.datalink.packing import pack_step, unpack
from daemon.datalink.radio import Radio
from daemon.host.computer import Host
from daemon.journal.reader import read_journal
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Sounding

PACKED_LETTERS = 125  # with the rest of the line, one air packet
BATCH, BATCH_S = 15, 15.0
ON_THE_AIR = 4  # sentences; the rest wait in the journal
_SCALES = (10**7, 10**7, 1000, 100, 10)  # latitude, longitude, range, confidence, time
log = structlog.get_logger()


def pack_soundings(soundings: Sequence[Sounding]) -> tuple[Depths, int]:
    """As many as fit one sentence, and how many that is."""
    first, more, count = soundings[0], "", 1
    for before, sounding in pairwise(soundings):
        step = pack_step(_row(before), _row(sounding))
        if len(more + step) > PACKED_LETTERS or _shape(sounding) != _shape(first):
            break
        more, count = more + step, count + 1
    head = _sounding(_row(first), first)
    return Depths(**{name: getattr(head, name) for name in _FIELDS}, more=more), count


def unpack_soundings(depths: Depths) -> list[Sounding]:
    first = Sounding(**{name: getattr(depths, name) for name in _FIELDS})
    return [first, *(_sounding(row, first) for row in unpack(_row(first), depths.more))]


_FIELDS = ("lat_deg", "lon_deg", "range_m", "draft_m", "confidence", "utc_s")


def _row(each: Sounding) -> list[int]:
    values = each.lat_deg, each.lon_deg, min(max(each.range_m, 0.001), 12_000), each.confidence
    return [round((v or 0) * s) for v, s in zip((*values, each.utc_s), _SCALES, strict=True)]


def _shape(each: Sounding) -> tuple[float, bool, bool]:
    return each.draft_m, each.confidence is None, each.utc_s is None


def _sounding(row: Sequence[int], like: Sounding) -> Sounding:
    lat, lon, range_m, confidence, utc_s = (v / s for v, s in zip(row, _SCALES, strict=True))
    return Sounding(
        lat_deg=lat,
        lon_deg=lon,
        range_m=range_m,
        draft_m=like.draft_m,
        confidence=None if like.confidence is None else confidence,
        utc_s=None if like.utc_s is None else utc_s,
    )


class Forwarder:
    """The forwarder sends soundings on. It saves its place in the commit that queues them."""

    def __init__(self, radio: Radio, bus: Bus, host: Host, state_dir: Path) -> None:
        self._radio, self._host, self._state_dir = radio, host, state_dir
        self._station = radio.peer(radio.settings.station)
        self._after = self._unsent = 0
        # On a full disk there may be no journal yet.
        with suppress(GrebeError), read_journal(state_dir / JOURNAL, log.warning) as journal:
            # What was sounded before the fleet stays here.
            self._after = radio.journal.recall("forwarded", journal.last_record(), int)
            self._unsent = sum(1 for _ in journal.numbered("sounding", self._after))
        self._journals = len(radio.journal.set_aside)
        radio.journal.remember("forwarded", lambda: self._after)
        bus.listen(Sounding, self._count)

    @property
    def undelivered(self) -> int:
        return self._unsent + sum(len(unpack_soundings(each)) for each in self._on_the_air())

    async def run(self) -> None:
        sent_s = now()
        async for time_s in Every(1.0):
            room = ON_THE_AIR - len(self._on_the_air())
            if room > 0 and self._unsent >= (BATCH if time_s - sent_s < BATCH_S else 1):
                sent_s = time_s
                await self._radio.stored()
                try:
                    await self._forward(room)
                except GrebeError as error:
                    log.warning("soundings not forwarded", reason=str(error))

    async def _forward(self, room: int) -> None:
        if self._journals != (journals := len(self._radio.journal.set_aside)):
            self._journals, self._after = journals, 0  # a new journal numbers from 1
        waiting = await self._host.in_thread(partial(self._read, self._after, 2 * BATCH * room))
        if not waiting and not self._radio.journal.fault:
            self._unsent = 0
        for turn in range(room):
            if len(waiting) < (BATCH if turn else 1):
                return
            depths, count = pack_soundings([sounding for _, sounding in waiting])
            self._radio.send(self._station.name, depths)
            self._after, self._unsent = waiting[count - 1][0], max(self._unsent - count, 0)
            self._radio.journal.remember("forwarded", lambda: self._after)
            del waiting[:count]

    def _read(self, after: int, most: int) -> list[tuple[int, Sounding]]:
        with read_journal(self._state_dir / JOURNAL, log.warning) as journal:
            records = zip(range(most), journal.numbered("sounding", after), strict=False)
            return [(number, _from_record(record)) for _, (number, record) in records]

    def _on_the_air(self) -> list[Depths]:
        return [each.command for each in self._station.outbox if isinstance(each.command, Depths)]

    def _count(self, _: Stamped[Sounding]) -> None:
        self._unsent += 1


def _from_record(record: dict[str, Any]) -> Sounding:
    dated: dict[str, Any] = record | {"utc_s": record["wall_s"] if record["wall_trusted"] else None}
    return Sounding(**{name: dated[name] for name in _FIELDS})
