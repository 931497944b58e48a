"""Water sampling from a boat: the marsupial and sampling missions in one."""
