"""WFDB records and beat annotations."""
