"""Which messages to ask an autopilot for, and when to ask again."""

from collections import Counter

from pymavlink.dialects.v20 import ardupilotmega as mav

from daemon.messages.autopilot import AutopilotState

REVIEW_S = 2.0
MOST_TRIES = 3  # for a message that the autopilot may have no source for


def rates_hz(state: AutopilotState, fast_hz: float) -> dict[int, float]:
    rates = {
        mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: fast_hz,
        mav.MAVLINK_MSG_ID_ATTITUDE: fast_hz,
        mav.MAVLINK_MSG_ID_SYS_STATUS: 2,
        mav.MAVLINK_MSG_ID_GPS_RAW_INT: 2,
        mav.MAVLINK_MSG_ID_GPS2_RAW: 2,
        mav.MAVLINK_MSG_ID_SYSTEM_TIME: 0.5,
        mav.MAVLINK_MSG_ID_DISTANCE_SENSOR: fast_hz if state.craft == "copter" else 5,
    }
    if state.firmware == "ardupilot":
        rates[mav.MAVLINK_MSG_ID_EKF_STATUS_REPORT] = 2
    if state.craft == "copter":
        rates[mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE] = 5
        rates[mav.MAVLINK_MSG_ID_SCALED_PRESSURE] = fast_hz
        rates[mav.MAVLINK_MSG_ID_SCALED_IMU] = fast_hz
        rates[mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS] = fast_hz
        rates[mav.MAVLINK_MSG_ID_HOME_POSITION] = 0.5
    return rates


class Streams:
    """This checks which streams arrive, since a request can be lost and a reboot forgets them."""

    def __init__(self, rates_hz: dict[int, float]) -> None:
        self.arrived: Counter[int] = Counter()
        self._rates_hz = rates_hz
        self._tries: Counter[int] = Counter()
        self._due_s = 0.0

    def overdue(self, time_s: float) -> dict[int, float]:
        """The messages to ask for now, with their intervals in microseconds."""
        if time_s < self._due_s:
            return {}
        slow = [n for n, hz in self._rates_hz.items() if self.arrived[n] < int(hz * REVIEW_S / 2)]
        if mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT in slow:
            self._tries.clear()
        slow += [n for n in self._rates_hz if not self.arrived[n] and n not in slow]
        self._tries = Counter({number: self._tries[number] + 1 for number in slow})
        self.arrived.clear()
        self._due_s = time_s + REVIEW_S
        return {n: 1e6 / self._rates_hz[n] for n in slow if self._tries[n] <= MOST_TRIES}
