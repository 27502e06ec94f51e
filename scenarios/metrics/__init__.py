"""Figures that sum up a run. They see every step, so they do not depend on the recording interval."""
