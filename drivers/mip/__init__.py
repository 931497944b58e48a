"""MicroStrain 3DM-GX5 inertial units."""
