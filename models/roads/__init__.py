"""The route: its geometry, its surface, what stands beside it, and the FMU that follows the tram along it."""
