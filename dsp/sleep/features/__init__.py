"""From an epoch's measures to the sleep model's inputs."""
