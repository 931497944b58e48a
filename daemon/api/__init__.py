"""The control API, served on a Unix socket."""
