"""The sleep model: its networks and their calibration."""
