"""Parameters of the reference trajectory."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class ReferenceParameters(Section):
    """Parameters of the reference trajectory."""

    cruise_speed: float = parameter(
        13.9,
        "m/s",
        "Speed on a free road, where the map's limit is no lower; under 0.2 stops the car",
        live=True,
        ge=0,
        le=60,
    )
    lateral_acceleration_limit: float = parameter(
        2.0, "m/s²", "The reference slows for curves to keep to this", live=True, gt=0, le=10
    )
    default_lane_width: float = parameter(
        3.5, "m", "Width of the road where the route leaves the map", gt=0, le=20
    )
