"""The engine over a recording or a session."""
