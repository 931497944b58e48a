"""What Grebe has inferred about its input, and what it doubts."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Notes:
    """Notes are shown as they are made, and kept for the summary."""

    show: Callable[[str], None] = lambda _: None
    given: Collection[str] = ()  # the options that the user gave, to whom they are no advice
    inferred: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    subject: str = ""

    def about(self, subject: str) -> "Notes":
        """The same lists, with a name before each new entry."""
        return replace(self, subject=f"{subject}: ")

    def tell(self, text: str) -> None:
        self.inferred.append(self.subject + text)
        self.show(self.subject + text)

    def warn(self, text: str) -> None:
        self.warnings.append(self.subject + text)
        self.show(f"warning: {self.subject}{text}")
