"""Parts that every window uses."""
