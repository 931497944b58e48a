"""The grebe command and the subcommands that belong to the core."""
