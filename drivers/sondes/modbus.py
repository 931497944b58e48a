"""Any sonde that answers Modbus RTU reads. It is never written to."""

from itertools import takewhile
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from daemon.base.clock import now
from daemon.devices.driver import Baud, Connection, DeviceError, DeviceSilent, Driver
from daemon.messages.bus import Bus
from drivers.sondes import exo
from drivers.sondes.base import Channel, SondeSettings, check_distinct, scan_of
from drivers.sondes.modbus_codec import HOLDING, INPUT, ModbusCodec, Reply, read_request
from drivers.sondes.registers import IN_SITU_ABSENT, Register, Value, in_situ_registers, number_in

EXO_CODES, EXO_STATUS, EXO_VALUES, EXO_MOST = 128, 256, 384, 32
GAP_S = 0.02  # of silence between frames, which is enough at 2400 baud
TRIES = 3
EXCEPTIONS = {1: "no such function", 2: "no such register", 3: "a bad count", 4: "a fault"}


class ModbusSettings(SondeSettings):
    """These are the keys for a sonde that answers Modbus RTU."""

    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "exo": {"exo_codes": True},
        "aqua_troll": {
            "baud": 19_200,
            "parity": "even",
            "wake_s": 2.0,
            "read_first": [6947],
            "timeout_s": 3.0,
            "interval_s": 2.0,
            "stale_s": 15.0,
            "registers": in_situ_registers(),
        },
    }
    baud: Baud = 9600
    parity: Literal["none", "even", "odd"] = "none"
    address: int = Field(default=1, ge=1, le=247)
    registers: list[Register] = Field(default_factory=list, max_length=60)
    timeout_s: float = Field(default=1.0, ge=0.05, le=30)
    wake_s: float = Field(default=0.0, ge=0, le=30)  # to wait after waking it with a CR
    read_first: list[int] = Field(default_factory=list)  # such as one that scans for sensors
    exo_codes: bool = False  # its registers list its parameters, as an EXO's adapter does

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.registers or self.exo_codes):
            example = '[{ at = 0, name = "temperature", type = "float32" }]'
            raise ValueError(f"registers: give a preset, or list them, as in {example}")
        if not all(0 <= at <= 65_535 for at in self.read_first):
            raise ValueError("read_first: a register is from 0 to 65535")
        check_distinct((each.name for each in self.registers), "registers")
        return self


class Refused(DeviceError):
    """The sonde answered with a Modbus exception."""


class ModbusDriver(Driver[ModbusSettings, Reply]):
    """This is the driver of a sonde that answers Modbus RTU."""

    settings_type = ModbusSettings
    codec_type = ModbusCodec
    is_sonde = True

    def __init__(self, settings: ModbusSettings, bus: Bus) -> None:
        super().__init__(settings, bus)
        self._codec = ModbusCodec(settings.address)
        self._registers = list(settings.registers)
        self._exo_channels: list[Channel | None] = []

    def make_codec(self) -> ModbusCodec:
        return self._codec

    async def identify(self, connection: Connection[Reply]) -> str:
        settings = self.settings
        await connection.link.set_parity(settings.parity)
        if settings.wake_s:
            connection.link.write(b"\r")
            await connection.receive_until(now() + settings.wake_s)
        for at in settings.read_first:
            await self._read(connection, at, 1)
        if settings.exo_codes:
            codes = await self._read(connection, EXO_CODES, EXO_MOST)
            self._exo_channels = exo.channels_of([*takewhile(bool, codes)])
        self._registers = [each for each in self._registers if await self._has(connection, each)]
        names = [each.name for each in self._exo_channels if each]
        if not (names := names + [Channel.parse(each.name).name for each in self._registers]):
            raise DeviceError("it answers, but has none of the values that are asked for")
        return f"a Modbus sonde with {', '.join(names)}"

    async def stream(self, connection: Connection[Reply]) -> None:
        while True:
            asked_s, values = now(), await self._exo_values(connection)
            for register in self._registers:
                words = await self._words(connection, register)
                values += filter(None, [register.read(words, self.settings.missing)])
            suspect = (each.channel.name for each in values if each.is_suspect)
            scans = scan_of((each[:2] for each in values), self.settings.missing, suspect)
            connection.report([*scans], 0, (now() - asked_s) / 2)
            await connection.receive_until(asked_s + self.settings.interval_s)

    async def _has(self, connection: Connection[Reply], register: Register) -> bool:
        """An In-Situ sonde has registers for every sensor that could be fitted to it."""
        if register.type != "in_situ":
            return True
        try:
            words = await self._words(connection, register)
        except Refused:
            return False
        return any(words) and words[2] != IN_SITU_ABSENT

    async def _exo_values(self, connection: Connection[Reply]) -> list[Value]:
        if not (count := len(self._exo_channels)):
            return []
        statuses = await self._read(connection, EXO_STATUS, count)
        words = await self._read(connection, EXO_VALUES, 2 * count)
        return [
            Value(channel, number_in(words[2 * n : 2 * n + 2], ">f", low_word_first=True))
            for n, channel in enumerate(self._exo_channels)
            if channel and not statuses[n]
        ]

    async def _words(self, connection: Connection[Reply], register: Register) -> tuple[int, ...]:
        function = HOLDING if register.table == "holding" else INPUT
        return await self._read(connection, register.at, register.words, function)

    async def _read(
        self, connection: Connection[Reply], at: int, count: int, function: int = HOLDING
    ) -> tuple[int, ...]:
        """A late reply would pass for the next register's, so each retry is waited out in full."""
        settings = self.settings
        for attempt in range(TRIES):
            await connection.receive_until(now() + GAP_S)
            self._codec.begin_exchange()
            connection.link.write(read_request(settings.address, function, at, count))
            until_s = now() + settings.timeout_s
            while now() < until_s:
                for reply in await connection.receive(until_s):
                    if reply.function == function and reply.exception is not None:
                        why = EXCEPTIONS.get(reply.exception, f"exception {reply.exception}")
                        raise Refused(f"it refuses register {at}, counted from 0: {why}")
                    if reply.function == function and len(reply.registers) == count:
                        await connection.receive_until(now() + settings.timeout_s * attempt)
                        return reply.registers
        raise DeviceSilent(
            f"no reply for register {at}; check the wiring, the address, the baud and the parity"
        )
