"""How far a sampling mission has come: the sites behind it, and the vials that it has filled."""

from dataclasses import asdict
from typing import Any

from daemon.measurements.custody import vial_id
from daemon.messages.base import field_values
from daemon.messages.sampling import SamplerState
from missions.sampling.filling import Filling
from missions.sampling.methods import METHODS
from missions.sampling.settings import SamplingSettings
from missions.vehicles.payloads.sampler.settings import SamplerSettings


class SamplingProgress:
    """This holds the sites that are done and the vials that are filled."""

    def __init__(
        self, node: str, mission: int, settings: SamplingSettings, airframe: SamplerSettings
    ) -> None:
        self._mission, self._settings, self._airframe = mission, settings, airframe
        self._node = node
        self.site = 0  # the next, or the one in hand
        self.filling: Filling | None = None
        self.vials: list[dict[str, Any]] = []
        self.missed: list[str] = []
        self.is_recalled = self.was_starved = False

    @property
    def is_finished(self) -> bool:
        return self.is_recalled or self.site >= len(self._settings.sites)

    @property
    def in_doubt(self) -> int:
        return sum(vial["in_doubt"] for vial in self.vials)

    @property
    def part_filled(self) -> str | None:
        """The vial that has been opened, and has no record until it is closed."""
        filling = self.filling
        return f"rack {filling.rack}, slot {filling.slot}" if filling and filling.slot else None

    @property
    def warning(self) -> str:
        """What the operator should know before the next trip, if there is anything."""
        warnings = []
        if self.missed:
            sites = f"{len(self.missed)} of {len(self._settings.sites)} sites"
            warnings.append(f"it gave up {sites} ({self.missed[0]})")
        if self.in_doubt:
            warnings.append(f"of its vials, {self.in_doubt} in {len(self.vials)} may not be sound")
        if self.was_starved and not self.missed:
            warnings.append("the pump ran slowly, so clean its filter")
        return "; and ".join(warnings)

    def remember(self) -> dict[str, Any]:
        return {
            "site": self.site,
            "filling": self.filling and asdict(self.filling),
            "vials": list(self.vials),
            "missed": list(self.missed),
            "is_recalled": self.is_recalled,
            "was_starved": self.was_starved,
        }

    def recall(self, kept: dict[str, Any]) -> None:
        self.site, self.is_recalled = kept["site"], kept["is_recalled"]
        self.was_starved = kept.get("was_starved", False)
        self.vials, self.missed = list(kept["vials"]), list(kept["missed"])
        self.filling = kept["filling"] and Filling(**kept["filling"])

    def finish_site(self, failure: str | None = None) -> None:
        if not self._close_vial() or failure:
            self.missed.append(f"{self._settings.name_of(self.site)}: {failure}")
        self.site += 1

    def break_off(self, state: SamplerState | None) -> None:
        """The vial in hand is never opened again. Unless it is full, its site gets another."""
        if (filling := self.filling) and filling.slot:
            filling.catch_up(state)
            if self._share(filling) >= filling.margin(METHODS[self._settings.method]).enough:
                self.site += 1
            else:
                filling.doubt("the mission was interrupted")
        self._close_vial()

    def _share(self, filling: Filling) -> float:
        return filling.credited_s * self._airframe.flow_mlps / self._airframe.vial_ml

    def _close_vial(self) -> bool:
        filling, self.filling = self.filling, None
        if filling is None or filling.slot is None:
            return False
        settings, airframe = self._settings, self._airframe
        vial = filling.record(
            settings.sites[filling.site],
            METHODS[settings.method],
            airframe.vial_ml,
            airframe.flow_mlps,
            mission=self._mission,
            number=len(self.vials) + 1,
            site=settings.name_of(filling.site),
            **settings.custody.model_dump(),
        )
        record = field_values(vial)
        self.vials.append(record | {"id": vial_id(self._node, record)})
        return True
