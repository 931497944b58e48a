"""A probe that prints a line such as `NTU 12.5`, a risk from it, and a mission that averages it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import anyio
from pydantic import Field
from statemachine import State

from grebe import extend


@dataclass(frozen=True, slots=True)
class Turbidity(extend.Reading):
    """The probe reports this."""

    shown_as = (extend.Plot(title="Turbidity, NTU", field="ntu"),)
    ntu: float


@dataclass(frozen=True, slots=True)
class TurbidityMean(extend.Event):
    """The mission publishes this once it has measured for long enough."""

    is_result = True
    shown_as = (
        extend.Table(title="Mean turbidity", columns={"NTU": "ntu", "Readings": "readings"}),
        extend.MapMarks(title="mean turbidity, NTU", label="ntu"),
    )
    ntu: float
    readings: int
    lat_deg: float | None
    lon_deg: float | None


class TurbidityCodec(extend.Codec[float]):
    """The codec finds the number in each line."""

    _line = b""

    def feed(self, data: bytes) -> list[float]:
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[-40:]
        found = [re.search(rb"NTU (\d{1,4}\.\d)\r?$", line) for line in lines]
        self.bad_frames += found.count(None)
        return [float(each[1]) for each in found if each]

    def kind(self, frame: float) -> str:
        return "NTU"

    def readings(self, frame: float) -> Sequence[extend.Reading]:
        return [Turbidity(ntu=frame)]


class TurbidityDriver(extend.Driver[extend.DeviceSettings, float]):
    """The probe needs no setting up, so its driver only names the codec."""

    settings_type = extend.DeviceSettings
    codec_type = TurbidityCodec


class MurkSettings(extend.AssessorSettings):
    """These are the keys of [risk.assessors.murk]."""

    most_ntu: float = Field(default=100.0, gt=0)


class MurkAssessor(extend.Assessor[MurkSettings]):
    """The risk rises with the turbidity."""

    settings_type = MurkSettings

    def assess(self) -> extend.Risk:
        if (water := self.context.bus.latest(Turbidity, max_age_s=5.0)) is None:
            raise extend.MissingInput("the probe is not heard")
        return extend.Risk(min(water.ntu / self.settings.most_ntu, 1), f"{water.ntu:g} NTU")


class MeanSettings(extend.MissionSettings):
    """These are the keys of the mission's file."""

    seconds: int = Field(default=60, ge=1)


class MeanChart(extend.Chart):
    """The mission measures, and is then done."""

    measuring = State(initial=True)
    done = State(final=True)
    measured = measuring.to(done)


class MeanTurbidity(extend.Mission):
    """This mission takes a reading each second, and gives their mean."""

    settings_type = MeanSettings
    chart_type = MeanChart

    def __init__(self, settings: MeanSettings, context: extend.MissionContext) -> None:
        if context.vehicle:
            raise extend.GrebeError("this mission is for a node with no [vehicle]")
        self._wanted, self._bus, self._taken = settings.seconds, context.bus, list[float]()

    async def prepare(self, checkpoint: dict[str, Any] | None) -> None:
        self._taken = checkpoint["taken"] if checkpoint else []

    async def act(self, state: str, helm: extend.Helm) -> str:
        while len(self._taken) < self._wanted:
            await anyio.sleep(1)
            if water := self._bus.latest(Turbidity, max_age_s=1.0):
                self._taken.append(water.ntu)
        fix = self._bus.latest(extend.Fix, max_age_s=10.0)
        mean = TurbidityMean(
            ntu=round(fmean(self._taken), 1),
            readings=len(self._taken),
            lat_deg=fix.lat_deg if fix else None,
            lon_deg=fix.lon_deg if fix else None,
        )
        self._bus.publish(mean, "mission")
        return "measured"

    def checkpoint(self) -> dict[str, Any]:
        return {"taken": list(self._taken)}

    def progress(self) -> dict[str, Any]:
        return {"fraction": len(self._taken) / self._wanted}

    async def conclude(self) -> dict[str, Any]:
        return {"mean_ntu": fmean(self._taken)} if self._taken else {}
