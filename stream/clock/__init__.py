"""From a device's timestamps to signal time."""
