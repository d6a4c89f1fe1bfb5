"""Recordings and hypnograms as training data."""
