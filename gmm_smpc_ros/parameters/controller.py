"""Parameters of the low-level controller."""

from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from gmm_smpc_ros.parameters.declaration import Listed, NonNegative, Positive, Section, parameter


def _rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) < 2 or any(low >= high for low, high in pairwise(values)):
        raise ValueError("should be two or more numbers, each above the one before")
    return values


_Speeds = Annotated[tuple[NonNegative, ...], Listed, AfterValidator(_rising)]
_Decelerations = Annotated[tuple[Positive, ...], Listed, AfterValidator(_rising)]
_Throttles = Annotated[tuple[Annotated[float, Field(gt=0, lt=1)], ...], Listed]


class ControllerParameters(Section):
    """The pedal maps, which start from a mid-size CARLA car, and the feedback around them."""

    throttle_map_speeds: _Speeds = parameter(
        (2.5, 7.5, 12.5, 17.5), "m/s", "Speeds at which `throttle_map` is given"
    )
    throttle_map: _Throttles = parameter(
        (0.325, 0.45, 0.525, 0.625), "", "Throttle that holds each of those speeds"
    )
    throttle_response: float = parameter(
        2.5, "m/s²", "Acceleration at twice the steady throttle", gt=0
    )
    brake_map: _Decelerations = parameter(
        (1.6, 3.9, 6.8, 7.1, 7.9), "m/s²", "Deceleration at evenly spaced brake values, 0 to 1"
    )
    actuator_lag: float = parameter(0.12, "s", "Time constant of pedals and steering", gt=0, le=2)
    acceleration_feedback: float = parameter(
        3.0, "1/s", "Integral gain on the error in acceleration", ge=0, le=10
    )
    steering_adaptation: float = parameter(
        2.0, "1/s", "Rate at which the steering's gain is learnt from the yaw rate", ge=0, le=10
    )
    command_timeout: float = parameter(0.3, "s", "Silence after which the car brakes", gt=0)
    timeout_deceleration: float = parameter(4.0, "m/s²", "How hard it brakes then", gt=0, le=15)
    guard: bool = parameter(
        True, "", "Brake for what is about to be hit, whatever the planner commands"
    )

    @field_validator("throttle_map")
    @classmethod
    def _one_for_each_speed(cls, values: _Throttles, info: ValidationInfo) -> _Throttles:
        speeds = info.data.get("throttle_map_speeds", values)
        if len(values) != len(speeds):
            raise ValueError(f"should have {len(speeds)} values, as throttle_map_speeds has")
        return values
