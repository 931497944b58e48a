"""Lines of numbers. Few have a checksum, so a line must have exactly the shape of the others."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from daemon.devices.driver import Codec
from daemon.messages.water import Scan
from drivers.sondes.base import Channel, scan_of

LONGEST = 1000
SETTLED_LINES, SETTLED_SHARE = 20, 0.97
_NUMBER = re.compile(r"[-+]?(?:\d+\.?(\d*)|\.(\d+))(?:[eE][-+]?\d{1,2})?", re.ASCII)
_BLANK = re.compile(r"|nan|n/?a|-+", re.IGNORECASE)


class Line(NamedTuple):
    """A line that is not data has no values."""

    text: str
    values: tuple[float, ...] | None = None


class LineFormat(NamedTuple):
    """This says how a sonde writes its lines."""

    prefix: str = ""
    separator: str | None = None  # by default a comma, a semicolon, a tab or spaces
    ignore: str | None = None
    missing: Sequence[float] = ()


class LineCodec(Codec[Line]):
    """Until it has channels, it passes each line on as text."""

    def __init__(
        self, form: LineFormat = LineFormat(), channels: Sequence[Channel | None] = ()
    ) -> None:
        self.channels = channels
        self.joins_mid_line = False  # the first line may then have lost its start
        self.miscounts = 0  # lines in a row that were sound but for their number of values
        self._form, self._rest, self._miscounted = form, b"", ""
        self._decimals: dict[int, Counter[int]] = defaultdict(Counter)
        self._last_decimals: dict[int, int] = {}

    @property
    def is_mid_line(self) -> bool:
        return bool(self._rest.strip(b"#> "))

    def feed(self, data: bytes) -> list[Line]:
        *whole, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[: LONGEST + 1]
        if whole and self.joins_mid_line:
            whole, self.joins_mid_line = whole[1:], False
        lines = [self._read(each) for each in whole if len(each) > LONGEST or each.strip()]
        self.bad_frames += lines.count(None)
        return [each for each in lines if each]

    def advice(self) -> str | None:
        if not self.channels:
            return "its values need names; give `fields`"
        return self._miscounted if self.miscounts else None

    def kind(self, frame: Line) -> str:
        return "text" if frame.values is None else "data"

    def readings(self, frame: Line) -> Sequence[Scan]:
        pairs = zip(self.channels, frame.values or (), strict=False)
        return scan_of(((c, value) for c, value in pairs if c), list(self._form.missing))

    def _read(self, data: bytes) -> Line | None:
        if len(data) > LONGEST or not re.fullmatch(rb"[\t -~]*", data):
            return None
        form, text = self._form, data.decode().strip()
        if not self.channels or (form.ignore and re.fullmatch(form.ignore, text)):
            return Line(text)
        if not (start := re.match(form.prefix, text)):
            return None
        parts = re.escape(form.separator) if form.separator else r"\s*[,;]\s*|\s+"
        cells = [cell.strip() for cell in re.split(parts, text[start.end() :].strip())]
        if len(cells) == len(self.channels) + 1 and not cells[-1]:
            cells.pop()
        if len(cells) != len(self.channels):
            self.miscounts += 1
            self._miscounted = (
                f"its lines have {len(cells)} values, as in {text[:80]!r}, and `fields` names "
                f"{len(self.channels)}; set fields"
            )
            return None
        self.miscounts = 0
        return Line(text, values) if (values := self._values(cells)) else None

    def _values(self, cells: list[str]) -> tuple[float, ...] | None:
        wanted = {n: cell for n, cell in enumerate(cells) if self.channels[n]}
        numbers = {n: _NUMBER.fullmatch(c) for n, c in wanted.items() if not _BLANK.fullmatch(c)}
        decimals = {n: len(found[1] or found[2] or "") for n, found in numbers.items() if found}
        if len(decimals) < len(numbers):
            return None
        known = {
            n: count for n, count in decimals.items() if float(cells[n]) not in self._form.missing
        }
        if not self._is_written_as_usual(known):
            return None
        return tuple(float(cell) if n in numbers else math.nan for n, cell in enumerate(cells))

    def _is_written_as_usual(self, decimals: dict[int, int]) -> bool:
        """A lost point makes 2311 of 23.11. A second line like it is a real change of range."""
        is_usual = True
        for place, count in decimals.items():
            seen = self._decimals[place]
            usual = max(seen.values(), default=0)
            is_settled = usual >= max(SETTLED_LINES, SETTLED_SHARE * seen.total())
            is_odd = seen[count] < usual and count != self._last_decimals.get(place)
            is_usual &= not (is_settled and is_odd)
        for place, count in decimals.items():
            self._decimals[place][count] += is_usual
        self._last_decimals = decimals
        return is_usual
