"""Ride comfort by ISO 2631-1, and each car's mass from its vibration."""
