"""Parameters of the built-in simulator."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class SimulatorParameters(Section):
    """Parameters of the built-in simulator."""

    seed: int = parameter(0, "", "Seed of the sensor noise", ge=0)
