"""What every stage knows about the ego car."""

from typing import Annotated, Literal

from pydantic import field_validator

from gmm_smpc_ros.parameters.declaration import Limits, Listed, NonNegative, Section, parameter


class VehicleParameters(Section):
    """The ego's size and the limits within which it is driven."""

    length: float = parameter(4.6, "m", "Bumper to bumper; the origin is mid-car", gt=0, le=30)
    width: float = parameter(1.85, "m", "Width of the body", gt=0, le=5)
    l_f: float = parameter(1.4, "m", "Centre to front axle", gt=0, le=10)
    l_r: float = parameter(1.4, "m", "Centre to rear axle", gt=0, le=10)
    speed_limits: Limits = parameter((0.0, 20.0), "m/s", "Lowest and highest speed")
    acceleration_limits: Limits = parameter((-3.0, 2.0), "m/s²", "Range of planned acceleration")
    steering_limits: Limits = parameter((-0.5, 0.5), "rad", "Range of the front wheel angle")
    jerk_limit: float = parameter(1.5, "m/s³", "Soft bound on the jerk", gt=0)
    steering_rate_limit: float = parameter(0.5, "rad/s", "Soft bound on the steering rate", gt=0)
    emergency_deceleration: float = parameter(
        7.0, "m/s²", "Hardest braking, used only when no feasible plan exists", gt=0, le=15
    )

    tyre_slip: Annotated[tuple[NonNegative, NonNegative], Listed] = parameter(
        (0.008, 0.006), "rad/(m/s²)", "Slip angle of the front and rear tyres per sideways push"
    )
    dead_time: float = parameter(
        0.0, "s", "From a command to the first response of the steering and the pedals", ge=0, le=1
    )
    odometry_origin: Literal["", "centre", "rear_axle"] = parameter(
        "",
        "",
        "The point that odometry describes. Empty is the centre, and warns if in doubt",
    )

    @field_validator("acceleration_limits", "steering_limits")
    @classmethod
    def _around_zero(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not limits[0] < 0 < limits[1]:
            raise ValueError("should have low < 0 < high")
        return limits

    @field_validator("speed_limits")
    @classmethod
    def _forwards(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if limits[1] <= 0:
            raise ValueError("should have a highest speed above 0, as the car cannot reverse")
        return limits
