"""Plans a survey beforehand, and writes it for another ground station."""
