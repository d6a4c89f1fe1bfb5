"""Recordings in text tables."""
