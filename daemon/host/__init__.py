"""The computer under a node: ports, threads, workers, virtual time and the watchdog."""
