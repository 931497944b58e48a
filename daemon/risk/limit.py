"""Risk from any one number on the bus, as it goes from a safe value to an unsafe one."""

from dataclasses import fields
from typing import Self

from pydantic import Field, model_validator

from daemon.base.errors import BadInput, suggest
from daemon.measurements.latest import MISSED_S, LatestMeasurements
from daemon.measurements.quantities import STANDARDS, check_name
from daemon.messages.catalogue import message_types
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)

MEASURED = "measurement."
USUAL_AGE_S = 5.0


class LimitSettings(AssessorSettings):
    """These are the keys of the `limit` assessor."""

    variable: str
    safe: float
    unsafe: float
    source: str | None = None
    max_age_s: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.safe == self.unsafe:
            raise ValueError("safe and unsafe should differ")
        if self.variable.startswith(MEASURED):
            try:
                check_name(self.variable.removeprefix(MEASURED))
            except BadInput as error:
                raise ValueError(f"variable: {error}") from None
            return self
        known = [MEASURED + name for name in STANDARDS] + [
            f"{name}.{field.name}"
            for name, kind in message_types().items()
            for field in fields(kind)
            if field.type in (float, int, bool, float | None, int | None, bool | None)
        ]
        if self.variable not in known:
            hint = suggest(self.variable, known)
            raise ValueError(f"variable: there is no number '{self.variable}'; {hint}")
        return self


class LimitAssessor(Assessor[LimitSettings]):
    """This judges any one number on the bus against a safe and an unsafe value."""

    settings_type = LimitSettings

    def __init__(self, settings: LimitSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        kind, _, self._field = settings.variable.partition(".")
        self._kind = message_types()[kind]
        self._measured = LatestMeasurements(context.bus) if f"{kind}." == MEASURED else None

    def assess(self) -> Risk:
        settings, (value, unit) = self.settings, self._value()
        figure = f"{value:g} {unit}".strip()
        reason = f"{settings.variable} is {figure}, and the limit is {settings.unsafe:g}"
        return Risk(ramp(value, settings.safe, settings.unsafe), reason)

    def _value(self) -> tuple[float, str]:
        """With its unit, unless the variable's name has that."""
        settings, measured = self.settings, self._measured
        max_age_s = settings.max_age_s or (MISSED_S if measured else USUAL_AGE_S)
        if measured:
            if not (measurement := measured.of(self._field, max_age_s, settings.source)):
                raise MissingInput(measured.why_none(self._field))
            return measurement.value, measurement.unit
        message = self.context.bus.latest(self._kind, max_age_s, settings.source)
        if (value := getattr(message, self._field, None)) is None:
            raise MissingInput(f"{settings.variable} is unknown")
        return float(value), ""
