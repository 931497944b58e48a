"""The charge that is left in a battery, from the voltage of one cell."""

from bisect import bisect
from collections.abc import Sequence
from typing import Literal, NamedTuple

Chemistry = Literal["lipo", "li-ion", "lifepo4", "lead-acid"]


class Cell(NamedTuple):
    """Sag under load only errs toward caution, so these voltages are at rest."""

    volts: Sequence[float]  # from empty to full, in equal steps of charge
    highest_v: float  # even straight off the charger

    def charge(self, cell_v: float) -> float:
        volts = self.volts
        step = min(max(bisect(volts, cell_v), 1), len(volts) - 1)
        share = (cell_v - volts[step - 1]) / (volts[step] - volts[step - 1])
        return (step - 1 + min(max(share, 0.0), 1.0)) / (len(volts) - 1)

    @property
    def half_v(self) -> float:
        middle = (len(self.volts) - 1) / 2
        return (self.volts[int(middle)] + self.volts[int(middle + 0.5)]) / 2


CELLS: dict[Chemistry, Cell] = {
    "lipo": Cell((3.30, 3.69, 3.73, 3.77, 3.80, 3.84, 3.87, 3.95, 4.02, 4.11, 4.20), 4.5),
    "li-ion": Cell((3.00, 3.28, 3.42, 3.51, 3.58, 3.65, 3.76, 3.87, 3.97, 4.07, 4.20), 4.5),
    "lifepo4": Cell((2.80, 3.10, 3.20, 3.23, 3.25, 3.27, 3.28, 3.30, 3.32, 3.34, 3.40), 3.8),
    "lead-acid": Cell((1.89, 1.92, 1.945, 1.97, 1.995, 2.02, 2.04, 2.06, 2.08, 2.10, 2.12), 2.5),
}
