"""MaxBotix ultrasonic rangers."""
