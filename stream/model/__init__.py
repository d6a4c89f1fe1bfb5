"""The sleep model's file."""
