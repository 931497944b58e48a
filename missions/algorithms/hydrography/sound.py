"""The speed of sound in fresh water."""

import numpy as np

USUAL_SETTING_MPS = 1500.0  # that most sounders assume, which is right for the sea

# Marczak (1997), for pure water from 0 to 95 °C. A lake's salts and pressure add under 0.2 %.
_MARCZAK = 1402.385, 5.038813, -5.799136e-2, 3.287156e-4, -1.398845e-6, 2.787860e-9


def fresh_water_mps(temperature_c: float) -> float:
    return float(np.polynomial.polynomial.polyval(temperature_c, _MARCZAK))
