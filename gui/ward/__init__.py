"""The window that shows every bed."""
