"""Fits the networks, their calibration and their thresholds."""
