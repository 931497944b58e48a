"""The two ways in which a tracker can steer the copter."""

from typing import NamedTuple


class Tilt(NamedTuple):
    """This asks for a lean in place of a velocity."""

    tangent: complex  # toward where it pushes


Steering = complex | Tilt  # the first is a velocity
