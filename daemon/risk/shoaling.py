"""Risk from the depth that the boat is about to meet."""

import math
from collections import deque
from statistics import median
from typing import Self

from pydantic import Field, model_validator

from daemon.base.clock import now
from daemon.measurements.sounders import SILENCE_S, is_second_hand
from daemon.messages.bus import Stamped
from daemon.messages.sensors import Depth
from daemon.messages.state import Pose
from daemon.risk.assessor import (
    Assessor,
    AssessorContext,
    AssessorSettings,
    MissingInput,
    Risk,
    ramp,
)

# The trend is taken from depths 2 to 4 s old. A steady sonar pings at just those ages, so the edges
# lie between its pings, where the clock's rounding cannot decide which of them count.
YOUNGEST_S, OLDEST_S = 1.975, 4.025
STEEPEST_SLOPE = 1.0  # a faster change is the sonar jumping between echoes
UNSEEN_SLOPE = 0.15  # how fast the bed is assumed to rise while the sonar has no lock on it


class ShoalingSettings(AssessorSettings):
    """These are the keys of the `shoaling` assessor."""

    rate_hz: float = Field(default=4.0, ge=0.01, le=50)
    min_depth_m: float = Field(default=0.5, gt=0, le=50)
    clearance_m: float = Field(default=0.5, gt=0, le=50)  # risk begins this far above the minimum
    lookahead_s: float = Field(default=3.0, ge=0, le=30)

    @model_validator(mode="after")
    def _check_rate(self) -> Self:
        if self.lookahead_s and self.rate_hz * self.lookahead_s < 1:
            raise ValueError("rate_hz is too low to assess even once in lookahead_s")
        return self


class ShoalingAssessor(Assessor[ShoalingSettings]):
    """This judges the depth that the boat is about to meet, from the depth's trend."""

    settings_type = ShoalingSettings
    blind_name = "no_depth"

    def __init__(self, settings: ShoalingSettings, context: AssessorContext) -> None:
        super().__init__(settings, context)
        self._recent_m: deque[float] = deque(maxlen=3)  # their median ignores a single spike
        self._history: deque[tuple[float, float]] = deque(maxlen=128)
        self._last_seen_at: Pose | None = None
        self._bus, self._is_beyond = context.bus, False
        context.bus.listen(Depth, self._on_depth)

    def assess(self) -> Risk:
        bus, settings = self.context.bus, self.settings
        if bus.latest(Depth, SILENCE_S) is None:
            raise MissingInput("no depth")
        if not self._history:
            raise MissingInput("the sonar has not found the bottom")
        seen_s, depth_m = self._history[-1]
        pose = bus.latest(Pose, max_age_s=1.0)
        speed_mps = math.hypot(pose.east_mps, pose.north_mps) if pose else 0.0
        if now() - seen_s > 1.5:
            if pose is None or self._last_seen_at is None:
                raise MissingInput("the sonar has lost the bottom")
            seen_at = self._last_seen_at
            since_m = math.hypot(pose.east_m - seen_at.east_m, pose.north_m - seen_at.north_m)
            ahead_m = depth_m - UNSEEN_SLOPE * since_m
            reason = f"no bottom for {since_m:.0f} m, after a depth of {depth_m:.2f} m"
        else:
            rising_mps = min(self._rise_rate(), STEEPEST_SLOPE * speed_mps)
            ahead_m = depth_m - rising_mps * settings.lookahead_s
            reason = f"the water is {'at least ' * self._is_beyond}{depth_m:.2f} m deep"
            if ahead_m < depth_m - 0.05:
                reason += f", shoaling to {ahead_m:.2f} m"
        safe_m = settings.min_depth_m + settings.clearance_m
        return Risk(ramp(ahead_m, safe_m, settings.min_depth_m), reason)

    def _rise_rate(self) -> float:
        """From the shallowest of the earlier depths, since a second echo reads too deep."""
        seen_s, depth_m = self._history[-1]
        earlier = [each for each in self._history if YOUNGEST_S <= seen_s - each[0] <= OLDEST_S]
        if not earlier:
            return 0.0
        earlier_s, earlier_m = min(earlier, key=lambda each: each[1])
        return max(earlier_m - depth_m, 0.0) / (seen_s - earlier_s)

    def _on_depth(self, depth: Stamped[Depth]) -> None:
        soundings, ping = self.context.soundings, depth.message
        if soundings.fault(ping) in (None, "over_range") and not is_second_hand(depth, self._bus):
            self._is_beyond = ping.at_least_m is not None
            draft_m = ping.draft_to_add_m(soundings.draft_m)
            self._recent_m.append((ping.at_least_m or ping.range_m) + draft_m)
            self._history.append((depth.time_s, median(self._recent_m)))
            self._last_seen_at = self._bus.latest(Pose, max_age_s=1.0)
