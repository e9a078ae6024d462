"""The kinematic bicycle. `maths` is NumPy for numbers and CasADi for symbols."""

from types import ModuleType
from typing import Any

import numpy as np

from gmm_smpc_ros.parameters.vehicle import VehicleParameters


def slip_angle(steer: Any, vehicle: VehicleParameters, maths: ModuleType = np) -> Any:
    """β: the angle from the body's axis to the velocity of its centre."""
    return maths.arctan(vehicle.l_r / (vehicle.l_f + vehicle.l_r) * maths.tan(steer))


def curvature(steer: Any, vehicle: VehicleParameters, maths: ModuleType = np) -> Any:
    """The change of yaw per metre driven, `sin β / l_r`."""
    return maths.sin(slip_angle(steer, vehicle, maths)) / vehicle.l_r
