"""Plays a recording as LSL outlets, with a device's habits and faults."""
