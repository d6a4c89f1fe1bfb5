"""Heart-rate variability: time and frequency domain, and DFA."""
