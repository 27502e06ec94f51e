"""The multibody tram's bodies, joints and actuators, as MuJoCo's MJCF.

This file is copied into the FMU. Units are SI; x points rearward, y right and z up. Each car's frame starts on the
ground under the car's centre of mass. An axle is a beam that slides up and down, and rolls at the chassis height.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

STEP = 1e-3
GRAVITY = 9.81
ORIGIN = (5.0, -2.0)  # of axle 1, and off the world's own, as a modeller's often is
CARS = {"front": (1, 2), "rear": (3,)}
SIDES = {"L": -1, "R": 1}
WHEELS = [(side, axle) for axle in (1, 2, 3) for side in SIDES]
DRIVEN = (2, 3)
# The servos stand for a rigid linkage, so they are as stiff as the step allows. The lag is in what they are told.
SERVO_FREQUENCY = 0.5 / STEP
SERVO_LEAD = 2 / SERVO_FREQUENCY

Numbers = Mapping[str, float]


def car_mass(n: Numbers, car: int) -> float:
    return (1 - n["payload"]) * n[f"empty_mass[{car}]"] + n["payload"] * n[f"full_mass[{car}]"]


def wheel_loads(n: Numbers) -> dict[int, float]:
    """The load at rest on one wheel of each axle, by moments about axle 3 and then about axle 2."""
    front, rear = (GRAVITY * car_mass(n, car) for car in (1, 2))
    first, second, third = (n[f"axle_position[{axle}]"] for axle in (1, 2, 3))
    on_hitch = rear * third / (third - n["hitch_position[2]"])
    on_first = (on_hitch * (n["hitch_position[1]"] - second) - front * second) / (first - second)
    return {1: on_first / 2, 2: (front + on_hitch - on_first) / 2, 3: (rear - on_hitch) / 2}


def mjcf(n: Numbers) -> str:
    """The model. It has no gravity of its own, because each car's weight leans with the slope under that car."""
    wheels = [f"{side}{axle}" for side, axle in WHEELS]
    return f"""
<mujoco model="tram">
  <compiler angle="radian"/>
  <option timestep="{STEP}" gravity="0 0 0" integrator="implicitfast">
    <flag contact="disable" autoreset="disable"/>
  </option>
  <worldbody>
    <body name="front" pos="{ORIGIN[0] + n["axle_position[1]"]} {ORIGIN[1]} 0">
      <freejoint/>
      {_car(n, 1, "front")}
      <body name="rear" pos="{n["hitch_position[2]"] - n["hitch_position[1]"]} 0 0">
        <joint name="turntable" axis="0 0 1" pos="{-n["hitch_position[2]"]} 0 {n["chassis_height"]}"/>
        <joint name="hinge" axis="0 1 0" pos="{-n["hitch_position[2]"]} 0 {n["chassis_height"]}"/>
        {_car(n, 2, "rear")}
      </body>
    </body>
  </worldbody>
  <tendon>{"".join(_strut_line(n, *wheel) for wheel in WHEELS)}</tendon>
  <actuator>{"".join(_actuators(n, *wheel) for wheel in WHEELS)}</actuator>
  <sensor>{"".join(map(_wheel_sensors, wheels))}{"".join(map(_car_sensors, CARS))}</sensor>
</mujoco>"""


def _car(n: Numbers, car: int, name: str) -> str:
    """A body and its axles. The data are for the whole car, so the body has what the axles leave."""
    axles = [(2 * n[f"unsprung_mass[{a}]"], -n[f"axle_position[{a}]"], n[f"half_track[{a}]"]) for a in CARS[name]]
    mass = car_mass(n, car) - sum(m for m, _, _ in axles)
    centre = -sum(m * x for m, x, _ in axles) / mass
    height = (1 - n["payload"]) * n["body_height[1]"] + n["payload"] * n["body_height[2]"]
    whole = n[f"yaw_inertia[{car}]"] * car_mass(n, car) / n[f"empty_mass[{car}]"]
    yaw = whole - mass * centre**2 - sum(m * (x**2 + y**2) for m, x, y in axles)
    marked = n["axle_position[1]" if car == 1 else "axle_position[3]"]
    return f"""
      <inertial pos="{centre} 0 {height}" mass="{mass}" diaginertia="{mass * n["roll_gyration"] ** 2} {yaw} {yaw}"/>
      <site name="{name}_centre" pos="{centre} 0 {height}"/>
      <site name="{name}_marker" pos="{-marked} 0 {n["chassis_height"]}"/>
      {"".join(_axle(n, axle) for axle in CARS[name])}"""


def _axle(n: Numbers, axle: int) -> str:
    """Half the unsprung mass is in the beam's two ends, and half in the wheels."""
    mass, radius = n[f"unsprung_mass[{axle}]"], n[f"wheel_radius[{axle}]"]
    inertia = mass * n[f"half_track[{axle}]"] ** 2
    return f"""
      <body name="axle{axle}" pos="{-n[f"axle_position[{axle}]"]} 0 {radius}">
        <joint name="slide{axle}" type="slide" axis="0 0 1"/>
        <joint name="tramp{axle}" axis="1 0 0" pos="0 0 {n["chassis_height"] - radius}"/>
        <inertial pos="0 0 0" mass="{mass}" diaginertia="{inertia} {inertia / 1000} {inertia}"/>
        {"".join(_wheel(n, side, axle) for side in SIDES)}
      </body>"""


def _wheel(n: Numbers, side: str, axle: int) -> str:
    """The brake is the spin joint's dry friction, made as hard as MuJoCo allows so that a braked wheel stays put."""
    mass, spin = n[f"unsprung_mass[{axle}]"] / 2, n["axle_inertia"] / len(WHEELS)
    motor = n["motor_inertia"] / n["gear_ratio"] ** 2 / (2 * len(DRIVEN)) if axle in DRIVEN else 0
    return f"""
        <body name="{side}{axle}" pos="0 {SIDES[side] * n[f"half_track[{axle}]"]} 0">
          <joint name="steer_{side}{axle}" axis="0 0 1"/>
          <joint name="spin_{side}{axle}" axis="0 -1 0" armature="{motor}" frictionloss="1"
                 solreffriction="{2 * STEP} 1" solimpfriction="0.9999 0.9999 0.001"/>
          <inertial pos="0 0 0" mass="{mass}" diaginertia="{0.6 * spin} {spin} {0.6 * spin}"/>
        </body>"""


def _strut_line(n: Numbers, side: str, axle: int) -> str:
    """Its length is the strut's compression from ride height."""
    return f"""
    <fixed name="strut_{side}{axle}">
      <joint joint="slide{axle}" coef="1"/>
      <joint joint="tramp{axle}" coef="{SIDES[side] * n[f"half_track[{axle}]"]}"/>
    </fixed>"""


def _actuators(n: Numbers, side: str, axle: int) -> str:
    """A strut, whose control is the force of its stops; a steering servo; and a motor."""
    wheel = f"{side}{axle}"
    carried = wheel_loads(n)[axle] / GRAVITY - n[f"unsprung_mass[{axle}]"]
    spring, damper = carried * (math.tau * n["ride_frequency"]) ** 2, n[f"damping[{axle}]"]
    servo = n["axle_inertia"] / len(WHEELS) * SERVO_FREQUENCY**2
    return f"""
    <general tendon="strut_{wheel}" biastype="affine" biasprm="{-carried * GRAVITY} {-spring} {-damper}"/>
    <position joint="steer_{wheel}" kp="{servo}" kv="{servo * SERVO_LEAD}"/>
    <motor joint="spin_{wheel}"/>"""


def _wheel_sensors(wheel: str) -> str:
    frames = [f'<frame{kind} objtype="xbody" objname="{wheel}"/>' for kind in ("pos", "yaxis", "linvel", "angvel")]
    return f'{"".join(frames)}<tendonpos tendon="strut_{wheel}"/><jointpos joint="steer_{wheel}"/>'


def _car_sensors(car: str) -> str:
    kinds = "pos", "xaxis", "yaxis", "zaxis", "linvel", "angvel", "angacc"
    frames = [f'<frame{kind} objtype="site" objname="{car}_marker"/>' for kind in kinds]
    return f'{"".join(frames)}<accelerometer site="{car}_centre"/>'
