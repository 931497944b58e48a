"""A boat sounds a lake along lines and maps it."""
