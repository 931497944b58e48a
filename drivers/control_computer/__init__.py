"""The microcontroller behind the thrusters, the battery gauge and the manual switch."""
