"""The magnetic declination at a place, from the World Magnetic Model."""

from pygeomag import GeoMag

YEAR_S = 365.2425 * 86_400


class Declination:
    """The model is read once, so that the control loop never waits for the disk."""

    def __init__(self) -> None:
        self._model = GeoMag()
        self._years: tuple[float, float] = self._model.life_span

    def at(self, lon_deg: float, lat_deg: float, utc_s: float) -> float:
        """East is positive. A date outside the model's years is most likely a clock's mistake."""
        year = min(max(1970 + utc_s / YEAR_S, self._years[0]), self._years[1])
        return round(float(self._model.calculate(lat_deg, lon_deg, 0, year).d), 2)
