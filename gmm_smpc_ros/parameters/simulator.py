"""Parameters of the built-in simulator."""

from gmm_smpc_ros.parameters.declaration import Section, parameter


class SimulatorParameters(Section):
    """The noise on what the ego sees of others, and faults of its car."""

    seed: int = parameter(0, "", "Seed of the sensor noise", ge=0)
    sensor_position_noise: float = parameter(
        0.0, "m", "Standard deviation of others' measured x and y", ge=0, le=10
    )
    sensor_yaw_noise: float = parameter(
        0.0, "rad", "Standard deviation of others' measured yaw", ge=0, le=1
    )
    sensor_speed_noise: float = parameter(
        0.0, "m/s", "Standard deviation of others' measured speed", ge=0, le=10
    )
    steering_effect: float = parameter(
        1.0, "", "Fault: the share of the commanded angle that the wheels turn", ge=0, le=2
    )
    dead_throttle: float = parameter(
        0.0, "s", "Fault: how long the throttle does nothing at the start", ge=0
    )
    recorded_time_step: float = parameter(
        0.0, "s", "Time step of a CommonRoad file; 0 takes the file's", ge=0, le=10
    )
