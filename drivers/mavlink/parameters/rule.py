"""A rule lists the safe values of one parameter. Any other value gets advice."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, field

from daemon.devices.duty import Danger, Duty


@dataclass(frozen=True)
class Case:
    """This holds all that a rule may judge by."""

    values: Mapping[str, float]
    duty: Duty
    stands_in: bool = False  # for the ground station, while Grebe steers


@dataclass(frozen=True)
class Between:
    """These are the values from the least to the most, with room for a float's rounding."""

    least: float
    most: float = float("inf")

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.least - 1e-4 <= value <= self.most + 1e-4


@dataclass(frozen=True)
class Bits:
    """These are the masks that have all of some bits, and none of others."""

    on: int = 0
    off: int = 0

    def __contains__(self, value: object) -> bool:
        if not isinstance(value, int | float) or not float(value).is_integer():
            return False
        return int(value) & (self.on | self.off) == self.on


@dataclass(frozen=True)
class Rule:
    """An effect completes "it ...". One that is a `Danger` makes the advice one too."""

    name: str
    safe: Container[float]
    remedy: str
    effects: Mapping[float, str] = field(default_factory=dict)
    otherwise: str = Danger("does something that Grebe does not know to be safe")
    is_dormant: bool = False  # nothing can set it off at present
    # The name that another release has in its place. With "", it may simply be absent.
    other_name: str | None = None

    def advise(self, value: float) -> str | None:
        if value in self.safe:
            return None
        effect = self.effects.get(value, self.otherwise)
        advice = f"{self.name} is {value:.10g}: it {effect}; {self.remedy}"
        return Danger(advice) if isinstance(effect, Danger) and not self.is_dormant else advice


Rules = Callable[[Case], list[Rule]]
ANY = Between(float("-inf"))
