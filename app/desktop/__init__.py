"""Starts Qt, and wires the windows to their data."""
