"""Parameters of the reference trajectory."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class ReferenceParameters(Section):
    """Parameters of the reference trajectory."""

    cruise_speed: float = parameter(13.9, "m/s", "Speed on a free road", ge=0, le=60)
