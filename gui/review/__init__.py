"""The window for reviewing a recorded night."""
