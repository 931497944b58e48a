"""Whether a trip can go ahead: at the desk with no vehicle, and at the water with one."""
