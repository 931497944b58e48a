"""Carries every sounding and measurement from a vehicle's journal to the station's, once."""

from collections import defaultdict
from contextlib import AbstractContextManager, suppress
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

import structlog

from daemon.base.clock import Every, now
from daemon.base.errors import GrebeError
from daemon.base.state_dir import JOURNAL
from daemon.datalink.commands import Depths, Values
from daemon.datalink.radio import Radio
from daemon.datalink.settings import FleetSettings
from daemon.fleet.cargo import MEASUREMENT_BYTES, Cargo, from_record, pack, series_of, unpack_cargo
from daemon.host.computer import Host
from daemon.journal.reader import JournalReader, read_journal
from daemon.measurements.records import KINDS
from daemon.messages.bus import Bus, Stamped
from daemon.messages.events import Sounding
from daemon.messages.water import Measurement

BATCH, BATCH_S = 15, 15.0  # of each series
ON_THE_AIR = 4  # batches; the rest wait in the journal
MEASUREMENTS_SHARE = 0.25  # of a vehicle's airtime, which leaves room to send each of them twice
Waiting = list[tuple[int, Cargo]]
log = structlog.get_logger()


def measurements_per_s(fleet: FleetSettings, node: str) -> float:
    """How many a vehicle can make, and still deliver them all as it goes."""
    return MEASUREMENTS_SHARE * fleet.share_of(node) / MEASUREMENT_BYTES


class Forwarder:
    """This sends records in order, and saves its place in the commit that queues them."""

    def __init__(self, radio: Radio, bus: Bus, host: Host, state_dir: Path) -> None:
        self._radio, self._host, self._state_dir = radio, host, state_dir
        self._station = radio.peer(radio.settings.station)
        self._after = self._unsent = 0
        self._kinds: tuple[str, ...] = KINDS
        self._series: set[tuple[str, ...]] = set()
        # On a full disk there may be no journal yet.
        with suppress(GrebeError), self._reading() as journal:
            # What was measured before the fleet stays here.
            self._after = radio.journal.recall("forwarded", journal.last_record(), int)
            self._unsent = sum(1 for _ in journal.events(self._kinds, self._after))
        self._journals = len(radio.journal.set_aside)
        radio.journal.remember("forwarded", lambda: self._after)
        bus.listen(Sounding, self._count)
        bus.listen(Measurement, self._count)

    @property
    def undelivered(self) -> int:
        return self._unsent + sum(map(_count_in, self._on_the_air()))

    def hold_back_measurements(self) -> None:
        """Until the next start, for a station that is too old to take them."""
        if "measurement" in self._kinds:
            log.warning(
                "measurements stay in this journal; the station's Grebe is too old for them"
            )
            self._kinds, self._series, self._unsent = ("sounding",), set(), 0

    async def run(self) -> None:
        sent_s = now()
        async for time_s in Every(1.0):
            room = ON_THE_AIR - len(self._on_the_air()) // self._width
            if room > 0 and self._unsent >= (self._batch if time_s - sent_s < BATCH_S else 1):
                sent_s = time_s
                await self._radio.stored()
                try:
                    await self._forward(room)
                except GrebeError as error:
                    log.warning("records not forwarded", reason=str(error))

    @property
    def _width(self) -> int:
        return max(len(self._series), 1)

    @property
    def _batch(self) -> int:
        return BATCH * self._width

    async def _forward(self, room: int) -> None:
        if self._journals != (journals := len(self._radio.journal.set_aside)):
            self._journals, self._after = journals, 0  # a new journal numbers from 1
        reading = partial(self._read, self._after, 2 * self._batch * room)
        waiting = await self._host.in_thread(reading)
        self._series.update(series_of(item) for _, item in waiting)
        if not waiting and not self._radio.journal.fault:
            self._unsent = 0
        for turn in range(room):
            if len(waiting) < (self._batch if turn else 1):
                return
            count = _count_that_fit(waiting)
            for series in _by_series(waiting[:count]):
                self._send([item for _, item in series])
            self._after, self._unsent = waiting[count - 1][0], max(self._unsent - count, 0)
            self._radio.journal.remember("forwarded", lambda: self._after)
            del waiting[:count]

    def _send(self, series: list[Cargo]) -> None:
        while series:
            command, count = pack(series)
            self._radio.send(self._station.name, command)
            del series[:count]

    def _reading(self) -> AbstractContextManager[JournalReader]:
        return read_journal(self._state_dir / JOURNAL, log.warning)

    def _read(self, after: int, most: int) -> Waiting:
        with self._reading() as journal:
            records = islice(journal.events(self._kinds, after), most)
            return [(number, from_record(record)) for number, record in records]

    def _on_the_air(self) -> list[Depths | Values]:
        commands = (each.command for each in self._station.outbox)
        return [each for each in commands if isinstance(each, Depths | Values)]

    def _count(self, stamped: Stamped[Sounding] | Stamped[Measurement]) -> None:
        if isinstance(stamped.message, Sounding) or "measurement" in self._kinds:
            self._unsent += 1
            self._series.add(series_of(stamped.message))


@lru_cache(256)  # every beacon asks again
def _count_in(command: Depths | Values) -> int:
    return len(unpack_cargo(command))


def _by_series(waiting: Waiting) -> list[Waiting]:
    series: dict[tuple[str, ...], Waiting] = defaultdict(list)
    for number, item in waiting:
        series[series_of(item)].append((number, item))
    return list(series.values())


def _count_that_fit(waiting: Waiting) -> int:
    """Of the first records, with one sentence for each series among them."""
    end = waiting[-1][0] + 1
    for series in _by_series(waiting):
        if (count := pack([item for _, item in series])[1]) < len(series):
            end = min(end, series[count][0])
    return sum(number < end for number, _ in waiting)
