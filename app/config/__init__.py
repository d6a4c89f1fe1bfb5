"""The monitor's settings, and their TOML file."""
