"""Every signal that passes between the tram's subsystems, or that one reports.

SI units and ISO 8855 axes: x forward, y left, z up. Cars and axles count from the front. Wheels 1 to 6 are axle 1 left,
axle 1 right, axle 2 left and so on. Heights are measured from the graded road, and from where a part rests on it.
"""

from __future__ import annotations

from dataclasses import dataclass

CARS, AXLES, WHEELS = 2, 3, 6


@dataclass(frozen=True)
class Signal:
    """A scalar, or a vector of `size` whose elements are `name[1]`, `name[2]`, ..."""

    name: str
    unit: str
    description: str
    size: int = 1
    discrete: bool = False

    @property
    def names(self) -> list[str]:
        return [self.name] if self.size == 1 else [f"{self.name}[{i}]" for i in range(1, self.size + 1)]


X = Signal("x", "m", "Position of the car's centre of mass along the world's x axis", CARS)
Y = Signal("y", "m", "Position of the car's centre of mass along the world's y axis", CARS)
YAW = Signal("yaw", "rad", "Heading of the car, counted on past a full turn", CARS)
SPEED = Signal("speed", "m/s", "Forward speed of car 1")
LATERAL_SPEED = Signal("lateral_speed", "m/s", "Leftward speed of the car's centre of mass", CARS)
YAW_RATE = Signal("yaw_rate", "rad/s", "Yaw rate of the car", CARS)
ARTICULATION = Signal("articulation", "rad", "Yaw of car 1 less yaw of car 2")
STEER = Signal("steer", "rad", "Steering angle at the middle of the axle", AXLES)
HEAVE = Signal("heave", "m", "Rise of the car's body at its centre of mass", CARS)
ROLL = Signal("roll", "rad", "Roll of the car's body, positive with its left side up", CARS)
PITCH = Signal("pitch", "rad", "Pitch of the car's body, positive nose down", CARS)
ACCEL_X = Signal("accel_x", "m/s2", "Forward acceleration of the car's body, without gravity", CARS)
ACCEL_Y = Signal("accel_y", "m/s2", "Leftward acceleration of the car's body, without gravity", CARS)
ACCEL_Z = Signal(
    "accel_z", "m/s2", "Upward acceleration of the car's body at its centre of mass, without gravity", CARS
)
ROLL_ACCEL = Signal("roll_accel", "rad/s2", "Roll acceleration of the car's body", CARS)
PITCH_ACCEL = Signal("pitch_accel", "rad/s2", "Pitch acceleration of the car's body", CARS)
HUB_VX = Signal("hub_vx", "m/s", "Speed of the wheel over the road, along its own heading", WHEELS)
HUB_VY = Signal("hub_vy", "m/s", "Speed of the wheel over the road, to its own left", WHEELS)
HUB_Z = Signal("hub_z", "m", "Rise of the wheel's hub", WHEELS)
TRAVEL = Signal("travel", "m", "Compression of the strut from ride height", WHEELS)
TRAVEL_RATE = Signal("travel_rate", "m/s", "Rate of compression of the strut", WHEELS)

FORCE_X = Signal("force_x", "N", "Force of the road on the tire, along the wheel's heading", WHEELS)
FORCE_Y = Signal("force_y", "N", "Force of the road on the tire, to the wheel's left", WHEELS)
NORMAL_FORCE = Signal("normal_force", "N", "Load on the tire", WHEELS)
ALIGNING_MOMENT = Signal("aligning_moment", "N.m", "Moment of the road on the tire, about the vertical", WHEELS)
SPIN = Signal("spin", "rad/s", "Spin of the wheel", WHEELS)

STRUT_FORCE = Signal("strut_force", "N", "Force with which the strut pushes body and wheel apart", WHEELS)

STEER_COMMAND = Signal("steer_command", "rad", "Steering angle asked of the axle", AXLES)

REFERENCE_SPEED = Signal("reference_speed", "m/s", "Speed asked of the tram")
REFERENCE_ACCELERATION = Signal("reference_acceleration", "m/s2", "Rate of change of the reference speed")
FINISHED = Signal("finished", "1", "1 once the tram has come to rest at the end of the route, else 0", discrete=True)

DRIVE_TORQUE = Signal("drive_torque", "N.m", "Drive torque, summed over the driven wheels")
BRAKE_TORQUE = Signal(
    "brake_torque", "N.m", "Brake torque, summed over all wheels as if each had the driven ones' radius"
)

PATH_ERROR = Signal(
    "path_error", "m", "Distance from the sensor to the path, positive if the path is to its left", AXLES
)
SENSED_ERROR = Signal("sensed_error", "m", "Path error as the tram's own sensing estimates it", AXLES)
PATH_X = Signal("path_x", "m", "World x of the point on the path nearest to the sensor", AXLES)
PATH_Y = Signal("path_y", "m", "World y of the point on the path nearest to the sensor", AXLES)
PATH_HEADING = Signal("path_heading", "rad", "Heading of the path at the sensor", AXLES)
CURVATURE = Signal("curvature", "1/m", "Curvature of the path at the sensor, positive to the left", AXLES)
DISTANCE = Signal("distance", "m", "Distance along the route of the front sensor")
REMAINING = Signal("remaining", "m", "Distance along the route from the front of the tram to the route's end")
GRADE = Signal("grade", "1", "Rise over run of the road under the car", CARS)
ROAD_HEIGHT = Signal("road_height", "m", "Height of roughness and bumps under the wheel", WHEELS)
ROAD_AHEAD = Signal("road_ahead", "m", "Height of the road at the preview distance ahead of the wheel", WHEELS)
FRICTION = Signal("friction", "1", "Friction coefficient under the wheel", WHEELS)
WIND_X = Signal("wind_x", "m/s", "Velocity of the wind along the world's x axis")
WIND_Y = Signal("wind_y", "m/s", "Velocity of the wind along the world's y axis")
