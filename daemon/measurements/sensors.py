"""The [measurements] table: where each sensor sits, how slow it is, and what it can read."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from daemon.base.settings import Name, Settings, accepted_by
from daemon.measurements.quality import DRY_US_CM, Limits
from daemon.measurements.quantities import Quantity, check_name, parse_channel

QuantityName = Annotated[str, accepted_by(check_name)]
Channel = Annotated[str, accepted_by(parse_channel)]
_CHOOSERS, _LIMITS = ("device", "quantity"), ("least", "most", "spike", "flat_s")


class SensorSettings(Settings):
    """These are the keys of one [[measurements.sensors]] table. It applies to all that it names."""

    device: Name | None = None
    quantity: QuantityName | None = None
    lag_s: float | None = Field(default=None, ge=0, le=300)  # besides that of its device
    response_s: float | None = Field(default=None, ge=0, le=300)  # to 63 % of a step
    depth_m: float | None = Field(default=None, ge=0, le=1000)  # if it does not measure its own
    forward_m: float | None = Field(default=None, ge=-100, le=20)  # from the antenna
    starboard_m: float | None = Field(default=None, ge=-20, le=20)
    least: float | None = None
    most: float | None = None
    spike: float | None = Field(default=None, gt=0)
    flat_s: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.quantity is None and (self.least, self.most, self.spike) != (None, None, None):
            raise ValueError("least, most and spike are in a quantity's unit, so name the quantity")
        if self.least is not None and self.most is not None and self.least >= self.most:
            raise ValueError("least should be below most")
        return self

    def limits(self, quantity: Quantity) -> Limits:
        stated = self.model_dump(include=set(_LIMITS), exclude_none=True)
        return Limits.usual(quantity)._replace(**stated)


class MeasurementSettings(Settings):
    """These are the keys of [measurements]."""

    interval_s: float | None = Field(default=None, ge=0, le=600)  # by default as the radio allows
    dry_us_cm: float = Field(default=DRY_US_CM, ge=0, le=10_000)
    sensors: list[SensorSettings] = Field(default_factory=list)

    def sensor(self, device: str, quantity: str) -> SensorSettings:
        """A later table overrules an earlier one."""
        keys: dict[str, Any] = {}
        for each in self.sensors:
            if each.device in (None, device) and each.quantity in (None, quantity):
                keys |= each.model_dump(exclude=set(_CHOOSERS), exclude_none=True)
        return SensorSettings.model_construct(**keys)
