"""Bundled sets of runs that put our results beside those of a published study."""
