"""One site's flush and vial while they are under way, and the record that is made of them."""

from dataclasses import dataclass, field
from typing import Any

from daemon.measurements.custody import written_utc
from daemon.messages.sampling import VIAL_STOPS, SamplerState, Vial
from missions.processing.sites.sites import Site
from missions.sampling.methods import METERED, Margin, Method

FLUSH_SLACK_S = 0.3  # the controller counts in tenths
METERED_LEAST = 0.5  # of a full vial, which is all that the allowances for air may leave


@dataclass
class Filling:
    """A filling counts what has been flushed and pumped at one site."""

    site: int
    flush_needed_s: float
    attempts: int = 0
    starved_attempts: int = 0
    flush_s: float = 0.0
    rack: int = 0
    slot: int | None = None  # once a vial is taken
    pump_s: float = 0.0
    credited_s: float = 0.0  # at the rated flow, what reached the vial would take this long
    is_metered: bool = False
    utc_s: float | None = None
    wind_deg: float | None = None
    sums: dict[str, list[float]] = field(default_factory=dict)  # of a figure, and of its weights
    doubts: list[str] = field(default_factory=list)

    @property
    def stop(self) -> int | None:
        return VIAL_STOPS[self.slot - 1] if self.slot else None

    @property
    def is_flushed(self) -> bool:
        return self.flush_s >= self.flush_needed_s - FLUSH_SLACK_S

    def margin(self, method: type[Method] | Method) -> Margin:
        return METERED if self.is_metered else method.margin

    def doubt(self, reason: str) -> None:
        if reason not in self.doubts:
            self.doubts.append(reason)

    def note_flushing(self, seconds: float, worth_s: float) -> None:
        """A slow flow, which is worth less than its time, makes the flush longer."""
        self.flush_s += seconds
        self.flush_needed_s += seconds - worth_s

    def note_pumping(self, seconds: float, worth_s: float, **figures: float | None) -> None:
        self.pump_s += seconds
        self.credited_s += worth_s
        for name, value in figures.items():
            if value is not None:
                total, weight = self.sums.get(name, (0.0, 0.0))
                self.sums[name] = [total + value * seconds, weight + seconds]

    def catch_up(self, state: SamplerState | None) -> None:
        """After a gap. What was pumped unseen is recorded, but earns no credit."""
        if self.stop and state and state.rack == self.rack:
            self.pump_s = max(self.pump_s, state.pumped_s[self.stop - 1])

    def drain(self, flush_s: float, vial_s: float) -> None:
        """A climb empties the tube. A vial that may still be dry needs it flushed again."""
        if not self.credited_s:
            self.flush_s, self.flush_needed_s = 0.0, flush_s
        elif self.credited_s < vial_s:
            self.flush_needed_s = self.flush_s + flush_s

    def mean(self, name: str, digits: int) -> float | None:
        total, weight = self.sums.get(name, (0.0, 0.0))
        return round(total / weight, digits) if weight else None

    def record(
        self, place: Site, method: type[Method], vial_ml: float, flow_mlps: float, **names: Any
    ) -> Vial:
        doubts, share = list(self.doubts), self.credited_s * flow_mlps / vial_ml
        if share < self.margin(method).enough - 0.02:
            may_be_full = share >= (METERED_LEAST if self.is_metered else 1)
            doubts.insert(0, "it may not be full" if may_be_full else "it is not full")
        lat_deg, lon_deg = self.mean("north_deg", 7), self.mean("east_deg", 7)
        return Vial(
            rack=self.rack,
            slot=self.slot or 0,
            lat_deg=round(place.lat_deg + (lat_deg or 0), 7),
            lon_deg=round(place.lon_deg + (lon_deg or 0), 7),
            utc=written_utc(self.utc_s),
            depth_m=self.mean("depth_m", 2),
            flush_s=round(self.flush_s, 1),
            pump_s=round(self.pump_s, 1),
            volume_ml=round(vial_ml * min(share, 1), 1),
            volume_basis="measured" if self.is_metered else "assumed",
            temperature_c=self.mean("temperature_c", 1),
            wind_mps=self.mean("wind_mps", 1),
            wind_deg=self.wind_deg,
            in_doubt=bool(doubts),
            doubt="; ".join(doubts),
            **names,
        )
