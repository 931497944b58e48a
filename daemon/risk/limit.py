"""Risk from any one number on the bus, as it goes from a safe value to an unsafe one."""

from dataclasses import fields
from typing import Self

from pydantic import Field, model_validator

from daemon.base.errors import suggest
from daemon.messages.catalogue import message_types
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)


class LimitSettings(AssessorSettings):
    """These are the keys of the `limit` assessor."""

    variable: str
    safe: float
    unsafe: float
    source: str | None = None
    max_age_s: float = Field(default=5.0, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.safe == self.unsafe:
            raise ValueError("safe and unsafe should differ")
        known = [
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

    def assess(self) -> Risk:
        settings = self.settings
        message = self.context.bus.latest(self._kind, settings.max_age_s, settings.source)
        if (value := getattr(message, self._field, None)) is None:
            raise MissingInput(f"{settings.variable} is unknown")
        reason = f"{settings.variable} is {value:g}, and the limit is {settings.unsafe:g}"
        return Risk(ramp(value, settings.safe, settings.unsafe), reason)
