"""The engine's first half: chunks in, each input's measures by epoch out."""
