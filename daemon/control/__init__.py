"""Who may steer, what a vehicle must offer, and how failsafe actions are carried out."""
