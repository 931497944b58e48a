"""Any sonde that prints its values as a line of text, whether it is asked or not."""

import re
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, model_validator

from daemon.base.clock import now
from daemon.base.settings import accepted_by
from daemon.devices.driver import Baud, Connection, DeviceError, DeviceSilent, Driver
from daemon.messages.bus import Bus
from drivers.sondes import exo
from drivers.sondes.base import Channel, SondeSettings, check_distinct
from drivers.sondes.line_codec import Line, LineCodec, LineFormat

SETUP_S, ANSWER_S = 0.5, 1.0
TRIES = 4
MOST_MISCOUNTS = 3
_EZO = {"setup": ["C,0"], "poll": "R", "ignore": r"\*[A-Z]{2}|\?.*"}


def _check_pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"should be a regular expression, but has {error}") from None
    return pattern


Pattern = Annotated[str, AfterValidator(_check_pattern)]
FieldName = Annotated[str, accepted_by(lambda text: text and Channel.parse(text))]


class LineSettings(SondeSettings):
    """These are the keys for a sonde that prints lines."""

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "exo": {
            "setup": ["setecho 0"],
            "ask_codes": "para",
            "poll": "data",
            "prefix": r"#?\s*",
            "ignore": r"#?\s*(OK|data|para|setecho 0|\?Command|)",
        },
        "manta": {
            "baud": 19_200,
            "poll": "read",
            "prefix": r">?\s*#DATA:\s*[\d/]+,\s*[\d:]+,",
            "separator": ",",
            "ignore": r">?\s*(read)?",
        },
        "ezo_ph": _EZO | {"fields": ["ph"]},
        "ezo_do": _EZO | {"fields": ["dissolved_oxygen"]},
        "ezo_ec": _EZO | {"fields": ["conductivity"]},
        "ezo_orp": _EZO | {"fields": ["orp"]},
        "ezo_rtd": _EZO | {"fields": ["temperature"], "missing": [-1023]},
    }
    baud: Baud = 9600
    fields: list[FieldName] = Field(default_factory=list, max_length=60)  # "" passes one over
    poll: str = ""
    setup: list[str] = Field(default_factory=list)
    ending: str = "\r"
    prefix: Pattern = ""
    separator: str | None = Field(default=None, min_length=1)
    ignore: Pattern | None = None
    ask_codes: str = ""  # the command to which an EXO answers with its parameters' codes

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (any(self.fields) or self.ask_codes):
            example = '["temperature", "conductivity mS/cm"]'
            raise ValueError(f"fields: name the values of its lines in order, as in {example}")
        check_distinct(filter(None, self.fields), "fields")
        return self


class LineDriver(Driver[LineSettings, Line]):
    """This is the driver of a sonde that prints lines."""

    settings_type = LineSettings
    codec_type = LineCodec
    is_sonde = True

    def __init__(self, settings: LineSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        form = LineFormat(settings.prefix, settings.separator, settings.ignore, settings.missing)
        channels = [Channel.parse(each) if each else None for each in settings.fields]
        self._codec = LineCodec(form, channels)

    def make_codec(self) -> LineCodec:
        return self._codec

    async def identify(self, connection: Connection[Line]) -> str:
        codec = self._codec
        channels, codec.channels, codec.joins_mid_line = codec.channels, (), True
        for command in self.settings.setup:
            self._send(connection, command)
            await connection.receive_until(now() + SETUP_S)
        if self.settings.poll:  # one that streams as well is heard by now
            await connection.receive_until(now() + SETUP_S)
            codec.joins_mid_line &= codec.is_mid_line
        codec.channels = channels or exo.channels_of(await self._codes(connection))
        return f"a sonde with {', '.join(each.name for each in codec.channels if each)}"

    async def stream(self, connection: Connection[Line]) -> None:
        while self._codec.miscounts < MOST_MISCOUNTS:
            if self.settings.poll:
                self._send(connection, self.settings.poll)
            await connection.receive_until(now() + self.settings.interval_s)
        raise DeviceError(self._codec.advice())

    def _send(self, connection: Connection[Line], command: str) -> None:
        connection.link.write((command + self.settings.ending).encode())

    async def _codes(self, connection: Connection[Line]) -> list[int]:
        """The same answer must come twice, since a damaged one would misname every value."""
        answers: list[list[str]] = []
        for _ in range(TRIES):
            self._send(connection, self.settings.ask_codes)
            until_s, count = now() + ANSWER_S, len(answers)
            while now() < until_s and len(answers) == count:
                heard = (line.text.lstrip("# ") for line in await connection.receive(until_s))
                answers += [text.split() for text in heard if re.fullmatch(r"[\d ]+", text)]
            if answers and answers[-1] in answers[:-1]:
                return [*map(int, answers[-1])]
        raise DeviceSilent(
            f"no reply to '{self.settings.ask_codes}'; check the wiring and the baud"
        )
