"""How a map is shown: its title, its units and its steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daemon.base.errors import BadInput
from daemon.tables.names import METRES_PER_UNIT
from missions.algorithms.kriging.arrays import Floats
from missions.processing.maps.grid import round_step
from missions.processing.quality.datum import Datum

FOOT_M, ACRE_M2 = METRES_PER_UNIT["ft"], 4046.8564224


class Unit(NamedTuple):
    """A unit has a name for people, one for a column, and a size in metric units."""

    name: str
    key: str
    size: float

    def show(self, metric: float, sign: str = "") -> str:
        value = metric / self.size
        # No area or volume is known to more than four figures.
        digits = len(f"{abs(value):.0f}")
        places = 2 if self.key in ("m", "ft") else min(4 - digits, 2)
        return f"{round(value, places) + 0.0:{sign},.{max(places, 0)}f} {self.name}"


class Units(NamedTuple):
    """These are the units of one system."""

    length: Unit
    area: Unit
    volume: Unit


METRIC = Units(Unit("m", "m", 1), Unit("m²", "m2", 1), Unit("m³", "m3", 1))
US = Units(
    Unit("ft", "ft", FOOT_M),
    Unit("acres", "acres", ACRE_M2),
    Unit("acre-ft", "acre_ft", ACRE_M2 * FOOT_M),
)
SYSTEMS = {"metric": METRIC, "us": US}


@dataclass(frozen=True)
class Style:
    """None leaves the choice to Grebe."""

    title: str
    date: str | None = None
    units: Units = METRIC
    contour_m: float | None = None
    level_step_m: float | None = None


class Steps(NamedTuple):
    """Steps are round levels, as many as suit a picture or a table."""

    option: str
    usual: int
    most: int

    def spanning(
        self, low_m: float, high_m: float, step_m: float | None, unit: Unit, least_m: float = 0.1
    ) -> Floats:
        span_m = max(high_m - low_m, least_m)
        if step_m and span_m / step_m > self.most:
            raise BadInput(
                f"{self.option}: {step_m:g} makes {span_m / step_m:,.0f} levels, over the limit "
                f"of {self.most:,}"
            )
        step_m = step_m or round_step(span_m / unit.size / self.usual) * unit.size
        # For a flat bed that lies on a level, the two ends may round in opposite ways.
        first = np.floor(low_m / step_m)
        return (np.arange(first, max(high_m // step_m, first) + 2) * step_m).round(
            6 if least_m >= 0.1 else 15
        )


CONTOURS, LAYERS = Steps("--contour-interval", 14, 250), Steps("--level-step", 50, 100_000)


def datum_words(datum: Datum, unit: Unit) -> tuple[str, str]:
    """What the depths are below, and where the water stood."""
    low_m, mean_m, high_m = datum.water_m
    if not datum.is_known:
        surface = "the water's mean surface" if high_m > low_m else "the water's surface"
        changed = f"changed by {unit.show(high_m - low_m)}" if high_m > low_m else "not recorded"
        return f"{surface} during the survey" + f" ({datum.name})" * bool(datum.name), changed
    stood = f"{unit.show(low_m)} to {unit.show(high_m)}" if high_m > low_m else unit.show(mean_m)
    return f"{unit.show(datum.level_m)} {datum.name or ''}".strip(), stood
