"""The ECG's signal quality, second by second."""
