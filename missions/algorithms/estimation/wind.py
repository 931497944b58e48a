"""Means, direction and gust factor, as in Table 2 of the water sampler's paper."""

import cmath
import math
from collections import deque
from itertools import takewhile

from daemon.messages.sampling import WindSummary

PREVAILING_S, GUST_S, MAX_AGE_S = 120.0, 3.0, 3.0
CALM_MPS = 0.05


class WindRecord:
    """The record keeps the last two minutes of wind readings."""

    def __init__(self) -> None:
        # Time, speed, the vector that it comes from, and the mean of the gust that ends here.
        self._samples: deque[tuple[float, float, complex, float]] = deque(maxlen=5000)

    def add(self, time_s: float, speed_mps: float, from_deg: float | None) -> None:
        samples = self._samples
        while samples and samples[0][0] <= time_s - PREVAILING_S:
            samples.popleft()
        vector = 0j if from_deg is None else cmath.rect(speed_mps, math.radians(from_deg))
        gust = [speed_mps, *self._speeds(time_s - GUST_S)]
        is_whole = samples and samples[0][0] <= time_s - GUST_S
        samples.append((time_s, speed_mps, vector, sum(gust) / len(gust) if is_whole else 0.0))

    def summary(self, time_s: float) -> WindSummary | None:
        samples = self._samples
        if not samples or time_s - samples[-1][0] > MAX_AGE_S:
            return None
        times_s, speeds_mps, vectors, gusts_mps = zip(*samples, strict=True)
        two, five = (self._speeds(times_s[-1] - span_s) for span_s in (2, 5))
        mean_mps, vector = sum(speeds_mps) / len(samples), sum(vectors) / len(samples)
        return WindSummary(
            mean_2s_mps=round(sum(two) / len(two), 2),
            mean_5s_mps=round(sum(five) / len(five), 2),
            mean_2min_mps=round(mean_mps, 2),
            direction_deg=round(math.degrees(cmath.phase(vector))) % 360
            if abs(vector) > CALM_MPS
            else None,
            gust_factor=round(max(*gusts_mps, mean_mps) / mean_mps, 2)
            if mean_mps > CALM_MPS
            else None,
            measured_s=round(times_s[-1] - times_s[0], 1),
        )

    def _speeds(self, after_s: float) -> list[float]:
        return [s[1] for s in takewhile(lambda s: s[0] > after_s, reversed(self._samples))]
