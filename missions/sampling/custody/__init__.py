"""Chain of custody: each sample's ID, its label, and the form that goes to the laboratory."""
