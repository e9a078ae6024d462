"""Parameters of the low-level controller."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class ControllerParameters(Section):
    """Parameters of the low-level controller."""

    command_timeout: float = parameter(0.3, "s", "Silence after which the car brakes", gt=0)
