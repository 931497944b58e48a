"""What the copters' steering laws share. A level vector is east plus i times north."""

GRAVITY_MPS2 = 9.80665


def limited(vector: complex, most: float) -> complex:
    return vector * min(most / max(abs(vector), 1e-9), 1)
