"""The lake and all that is on it, put together for one run."""
