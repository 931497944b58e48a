"""The last usable value of each quantity, for whatever must judge or decide by one."""

from daemon.base.clock import now
from daemon.base.errors import suggest
from daemon.measurements.positioner import OWN_MEASUREMENTS
from daemon.messages.bus import Bus, Stamped
from daemon.messages.water import Flag, Measurement

MISSED_S = 30.0  # a quantity that has had no usable value for so long is not being measured


class LatestMeasurements:
    """The bus keeps one message of a type, which would let one quantity hide another."""

    def __init__(self, bus: Bus) -> None:
        self._usable: dict[tuple[str, str | None], Stamped[Measurement]] = {}
        self._faults: dict[str, str | None] = {}  # of this node's own sensors
        bus.listen(Measurement, self._hear)

    def of(self, quantity: str, max_age_s: float, source: str | None = None) -> Measurement | None:
        """By default this node's own. `source` is one of its devices, or another node."""
        heard = self._usable.get((quantity, source))
        return heard.message if heard and now() - heard.time_s <= max_age_s else None

    def why_none(self, quantity: str) -> str:
        if quantity not in self._faults:
            hint = suggest(quantity, self._faults) if self._faults else "see `grebe status`"
            return f"no device has measured {quantity}; {hint}"
        fault = self._faults[quantity]
        return f"{quantity} {f'is flagged as {fault}' if fault else 'is no longer measured'}"

    def _hear(self, stamped: Stamped[Measurement]) -> None:
        measurement, is_own = stamped.message, stamped.source == OWN_MEASUREMENTS
        has_failed = measurement.flag == Flag.FAIL
        if is_own:
            self._faults[measurement.quantity] = measurement.reason if has_failed else None
        if not has_failed:
            for source in (None, measurement.device) if is_own else (stamped.source,):
                self._usable[measurement.quantity, source] = stamped
