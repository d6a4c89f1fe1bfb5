"""The dialog for choosing inputs."""
