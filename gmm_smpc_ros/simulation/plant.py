"""The ego's car: a dynamic bicycle with pedals, dead time, lag, drag and saturating tyres.

It is deliberately neither the planner's model nor the inverse of the controller's maps. Its
smooth laws come near the pedal figures of a mid-size CARLA car. Forces are per unit of mass.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.world.command import Pedals
from gmm_smpc_ros.world.geometry import wrap
from gmm_smpc_ros.world.vehicle import Vehicle

_SUBSTEP = 0.01  # s
_THROTTLE_LAG, _BRAKE_LAG, _STEERING_LAG = 0.15, 0.08, 0.07  # s
_MAX_STEER = 1.2217  # rad, 70°
_THROTTLE_EXPONENT = 1.4
_BRAKE_GAIN = 9.9  # m/s² per unit of pedal
_GRAVITY = 9.81  # m/s²
_GRIP = 9.0  # m/s², sideways
# Sideways acceleration per radian of slip. The softer front makes the car understeer.
_FRONT_STIFFNESS, _REAR_STIFFNESS = 130.0, 170.0
_NOISE_STEP, _NOISE_SPEED = 0.2, 10.0  # s and m/s, at which `plant_noise_std` is stated
_NOISE_STREAM = 3  # apart from the sensors'


class Plant:
    """A car that is moved by its pedals. It starts in steady motion."""

    def __init__(self, start: Vehicle, config: Config) -> None:
        self._start = start
        self._faults = config.simulator
        self._l_f, self._l_r = config.vehicle.l_f, config.vehicle.l_r
        self._time = 0.0
        self._generator = np.random.default_rng([self._faults.seed, 0, _NOISE_STREAM])
        self._x, self._y, self._yaw = start.x, start.y, start.yaw
        self._forward, self._sideways, self._yaw_rate = start.speed, 0.0, 0.0
        self._throttle = self._brake = self._steer = 0.0
        self._climb = _GRAVITY * math.sin(math.atan(self._faults.slope))
        if start.speed > 0 and not self._faults.dead_throttle:
            # The pedal that holds its speed.
            load = _resistance(start.speed) + self._climb
            balance = max(load, 0.0) / _full_drive(start.speed)
            self._throttle = min(balance ** (1 / _THROTTLE_EXPONENT), 1.0)
            self._brake = max(-load, 0.0) / _BRAKE_GAIN
        steady = Pedals(self._throttle, self._brake, 0.0)
        self._pedal_line = _DelayLine(self._faults.pedal_delay, steady)
        self._steering_line = _DelayLine(self._faults.steering_delay, steady)

    @property
    def vehicle(self) -> Vehicle:
        """The true state."""
        return replace(
            self._start,
            x=self._x,
            y=self._y,
            yaw=wrap(self._yaw),
            speed=math.copysign(math.hypot(self._forward, self._sideways), self._forward),
            yaw_rate=self._yaw_rate,
        )

    def step(self, pedals: Pedals, dt: float) -> None:
        """Drive for `dt` with the pedals held. A command that is not finite is full braking."""
        if not math.isfinite(pedals.throttle + pedals.brake + pedals.steer):
            pedals = Pedals(0.0, 1.0, 0.0)
        count = max(round(dt / _SUBSTEP), 1)
        h = dt / count
        for _ in range(count):
            self._actuate(pedals, h)
            if self._faults.kinematic_car:
                self._roll(h)
            else:
                front_force = self._corner(h)
                cornering = self._sideways * self._yaw_rate - front_force * math.sin(self._steer)
                self._accelerate(cornering, h)
            cos, sin = math.cos(self._yaw), math.sin(self._yaw)
            self._x += h * (self._forward * cos - self._sideways * sin)
            self._y += h * (self._forward * sin + self._sideways * cos)
            self._yaw += h * self._yaw_rate
            self._time += h
        if any(self._faults.plant_noise_std):
            self._push(dt)

    def _push(self, dt: float) -> None:
        """Bumps and gusts. They fade towards a standstill, so a car at rest stays so."""
        scale = math.sqrt(dt / _NOISE_STEP) * min(abs(self._forward) / _NOISE_SPEED, 1.0)
        along, across, yaw, speed = scale * self._generator.normal(0, self._faults.plant_noise_std)
        cos, sin = math.cos(self._yaw), math.sin(self._yaw)
        self._x += float(along * cos - across * sin)
        self._y += float(along * sin + across * cos)
        self._yaw += float(yaw)
        self._forward += float(speed)

    def _actuate(self, command: Pedals, h: float) -> None:
        pedals, wheel = self._pedal_line.push(command), self._steering_line.push(command).steer
        alive = self._time >= self._faults.dead_throttle
        throttle = _clip(pedals.throttle, 0, 1) if alive else 0.0
        self._throttle += h * (throttle - self._throttle) / _THROTTLE_LAG
        self._brake += h * (_clip(pedals.brake, 0, 1) - self._brake) / _BRAKE_LAG
        steer = self._faults.steering_effect * _clip(wheel, -_MAX_STEER, _MAX_STEER)
        rate = (_clip(steer, -_MAX_STEER, _MAX_STEER) - self._steer) / _STEERING_LAG
        fastest = self._faults.steering_motor_rate
        self._steer += h * _clip(rate, -fastest, fastest)

    def _roll(self, h: float) -> None:
        """Advance a car whose wheels go where they point."""
        self._accelerate(0.0, h)
        self._yaw_rate = self._forward * math.tan(self._steer) / (self._l_f + self._l_r)
        self._sideways = self._l_r * self._yaw_rate

    def _corner(self, h: float) -> float:
        """Advance the sideways speed and the yaw rate; return the front tyres' side force.

        Each axle is a damper on its sideways sliding. The step is implicit, so that it stays
        stable at standstill, where the dampers are rigid and the car is a kinematic bicycle.
        """
        l_f, l_r = self._l_f, self._l_r
        u, v, r = self._forward, self._sideways, self._yaw_rate
        cos, sin = math.cos(self._steer), math.sin(self._steer)
        front = _damping(_FRONT_STIFFNESS, u, (v + l_f * r) * cos - u * sin) * l_r / (l_f + l_r)
        rear = _damping(_REAR_STIFFNESS, u, v - l_r * r) * l_f / (l_f + l_r)
        inertia = l_f * l_r
        # Solve [[m11, m12], [m12, m22]] (v, r) = (momentum, spin) for the next v and r.
        a, b, push = h * front * cos * cos, h * rear, h * front * cos * sin * u
        m11, m12, m22 = 1 + a + b, a * l_f - b * l_r, inertia + a * l_f**2 + b * l_r**2
        momentum, spin = v - h * u * r + push, inertia * r + push * l_f
        determinant = m11 * m22 - m12 * m12
        self._sideways = (m22 * momentum - m12 * spin) / determinant
        self._yaw_rate = (m11 * spin - m12 * momentum) / determinant
        return -front * ((self._sideways + l_f * self._yaw_rate) * cos - u * sin)

    def _accelerate(self, cornering: float, h: float) -> None:
        speed = abs(self._forward)
        drive = _full_drive(speed) * self._throttle**_THROTTLE_EXPONENT
        free = self._forward + h * (drive + cornering - self._climb)
        # Friction stops the car, and holds it, but never reverses it.
        friction = h * (_resistance(speed) + _braking(self._brake))
        self._forward = math.copysign(abs(free) - friction, free) if abs(free) > friction else 0.0


class _DelayLine:
    """Gives each command back after a dead time, rounded to whole substeps."""

    def __init__(self, delay: float, before: Pedals) -> None:
        self._queue = deque([before] * round(delay / _SUBSTEP))

    def push(self, command: Pedals) -> Pedals:
        self._queue.append(command)
        return self._queue.popleft()


def _full_drive(speed: float) -> float:
    """What full throttle gives; less in the higher gears."""
    return 3.35 + 6.0 * math.exp(-speed / 5.0)


def _resistance(speed: float) -> float:
    """Engine braking and rolling resistance, and air drag."""
    return 1.45 + 0.0012 * speed**2


def _braking(brake: float) -> float:
    """In proportion to the pedal, until the front wheels reach their grip."""
    return min(_BRAKE_GAIN * brake, 4.3 + 1.9 * brake)


def _damping(stiffness: float, speed: float, sliding: float) -> float:
    """Side force per unit of `sliding`: linear in the slip angle at first, then saturating."""
    return 1 / math.hypot(max(abs(speed), 0.05) / stiffness, sliding / _GRIP)


def _clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
