"""The reference speed and its controller, and the shuttle on which slowing for bumps is studied."""
