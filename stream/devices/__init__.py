"""Straps and EEG boards as LSL streams, through bleak and BrainFlow: the `devices` extra."""
