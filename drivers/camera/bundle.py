"""Where the markers are. By default, as in the paper: four on the deck, two on the mast."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from daemon.base.settings import Settings

_GRIDS = [f"{n}X{n}_{count}" for n in (4, 5, 6, 7) for count in (50, 100, 250, 1000)]
_APRILTAGS = [f"APRILTAG_{family}" for family in ("16H5", "25H9", "36H10", "36H11")]
DICTIONARIES = (*_GRIDS, *_APRILTAGS, "ARUCO_ORIGINAL")
USUAL_DICTIONARY = "4X4_50"


class Marker(Settings):
    """This is one marker, with its size and its place on the boat."""

    id: int = Field(ge=0, le=2319)
    size_m: float = Field(ge=0.01, le=5)  # across its black square
    centre_m: list[float] = Field(min_length=3, max_length=3)
    facing: Literal["up", "aft"] = "up"  # with its top toward the bow, or upright

    def corners_m(self) -> list[tuple[float, float, float]]:
        """Clockwise from the top left, as OpenCV finds them."""
        (x, y, z), half = self.centre_m, self.size_m / 2
        return [
            (x + top * (self.facing == "up"), y + left, z + top * (self.facing == "aft"))
            for left, top in ((half, half), (-half, half), (-half, -half), (half, -half))
        ]


def usual_markers() -> list[Marker]:
    deck = [[x, y, 0.0] for x in (0.3, -0.3) for y in (0.3, -0.3)]
    mast = [[0.87, y, 0.2] for y in (0.09, -0.09)]
    return [
        *(Marker(id=n, size_m=0.52, centre_m=at) for n, at in enumerate(deck)),
        *(Marker(id=n, size_m=0.13, centre_m=at, facing="aft") for n, at in enumerate(mast, 4)),
    ]


def check_dictionary(name: Any) -> str:
    plain = str(name).upper().removeprefix("DICT_")
    if plain not in DICTIONARIES:
        raise ValueError(f"should be one of {', '.join(DICTIONARIES)}, not '{name}'")
    return plain


def _check_ids(markers: list[Marker]) -> list[Marker]:
    ids = [marker.id for marker in markers]
    if repeated := [each for each in ids if ids.count(each) > 1]:
        raise ValueError(f"the id {repeated[0]} is used twice")
    return markers


Dictionary = Annotated[str, AfterValidator(check_dictionary)]
Markers = Annotated[list[Marker], AfterValidator(_check_ids), Field(max_length=100)]
