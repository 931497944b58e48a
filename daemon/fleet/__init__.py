"""What a node does with the datalink: beacons, telemetry, remote commands and triggers."""
