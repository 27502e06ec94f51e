"""Passive and active struts, the design of the preview controller, and the car that it is studied on."""
