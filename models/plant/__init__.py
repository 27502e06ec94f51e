"""The vehicle's bodies and steering actuators."""
