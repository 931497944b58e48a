"""The kinds of copter that come with their payloads already listed."""

from missions.vehicles.copter.copter import Copter


class SamplingCopter(Copter):
    """This is the copter that fills water vials."""

    preset = ("sampler",)


class LaserCopter(Copter):
    """This is the copter that tracks an underwater laser."""

    preset = ("laser",)


class DeckCopter(Copter):
    """This is the copter that lives on a boat."""

    preset = ("deck",)


class DeckSampler(Copter):
    """This copter lives on a boat, and fills water vials."""

    preset = ("deck", "sampler")
