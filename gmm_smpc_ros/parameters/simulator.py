"""Parameters of the built-in simulator."""

from typing import Literal

from pydantic import field_validator

from gmm_smpc_ros.parameters.declaration import Section, parameter
from gmm_smpc_ros.parameters.planner import PerState


class SimulatorParameters(Section):
    """The noise and faults of the ego's sensors, the faults of its car, and the road's slope."""

    seed: int = parameter(0, "", "Seed of the noise and of the tracker's faults", ge=0)
    sensor_position_noise: float = parameter(
        0.0, "m", "Standard deviation of others' measured x and y", ge=0, le=10
    )
    sensor_yaw_noise: float = parameter(
        0.0, "rad", "Standard deviation of others' measured yaw", ge=0, le=1
    )
    sensor_speed_noise: float = parameter(
        0.0, "m/s", "Standard deviation of others' measured speed", ge=0, le=10
    )
    sensor_occlusion: bool = parameter(
        False, "", "Road users out of sight are not reported, and the visible area is"
    )
    sensor_range: float = parameter(
        250.0, "m", "How far the ego sees, with `sensor_occlusion`", ge=1, le=1000
    )
    ego_position_noise: float = parameter(
        0.0, "m", "Standard deviation of the ego's own measured x and y", ge=0, le=10
    )
    ego_yaw_noise: float = parameter(
        0.0, "rad", "Standard deviation of the ego's own measured yaw", ge=0, le=1
    )
    ego_speed_noise: float = parameter(
        0.0, "m/s", "Standard deviation of the ego's own measured speed", ge=0, le=10
    )
    track_dropout_rate: float = parameter(
        0.0, "1/s", "Fault: how often each track drops out", ge=0, le=100
    )
    track_flip_rate: float = parameter(
        0.0, "1/s", "Fault: how often each track's yaw turns back to front", ge=0, le=100
    )
    track_id_change_rate: float = parameter(
        0.0, "1/s", "Fault: how often each track gets a new id", ge=0, le=100
    )
    track_fault_time: float = parameter(
        0.3, "s", "How long a drop-out or a back-to-front yaw lasts", gt=0, le=60
    )
    steering_delay: float = parameter(
        0.0, "s", "Fault: dead time before the steering answers a command", ge=0, le=2
    )
    pedal_delay: float = parameter(
        0.0, "s", "Fault: dead time before the throttle and the brake answer", ge=0, le=2
    )
    plant_noise_std: PerState = parameter(
        (0.0, 0.0, 0.0, 0.0),
        "m, m, rad, m/s",
        "Random pushes on the car, stated as `path_noise_std` is",
    )
    kinematic_car: bool = parameter(False, "", "The simulated tyres do not slip")
    steering_motor_rate: float = parameter(
        2.0, "rad/s", "The fastest that the front wheels can turn", gt=0, le=20
    )
    slope: float = parameter(
        0.0, "", "The road's rise per metre ahead of the ego; negative downhill", ge=-0.3, le=0.3
    )
    steering_effect: float = parameter(
        1.0, "", "Fault: the share of the commanded angle that the wheels turn", ge=0, le=2
    )
    dead_throttle: float = parameter(
        0.0, "s", "Fault: how long the throttle does nothing at the start", ge=0
    )
    oracle: Literal["none", "posterior", "truth"] = parameter(
        "none", "", "For `intent` draws, off the graph: a predictor that no real car has"
    )
    recorded_time_step: float = parameter(
        0.0, "s", "Time step of a CommonRoad file; 0 takes the file's", ge=0, le=10
    )
    recorded_ego: str = parameter("", "", "The driver of a track file whose place the ego takes")
    recorded_map: str = parameter(
        "", "", "The map of a track file; empty finds it by the data set's layout"
    )
    reactive_traffic: bool = parameter(
        False, "", "Recorded road users keep their paths, but brake for what is in their way"
    )
    sandbox_cars: int = parameter(5, "", "Cars that drive about in a sandbox", ge=0, le=50)
    sumo_ego: str = parameter("ego", "", "The vehicle of a SUMO configuration that is taken over")
    sumo_range: float = parameter(
        120.0, "m", "How far the ego sees SUMO's road users", gt=0, le=1000
    )

    @field_validator("recorded_ego", "sumo_ego", mode="before")
    @classmethod
    def _as_name(cls, name: object) -> object:
        """Many ids are whole numbers, which YAML does not read as text."""
        return str(name) if type(name) is int else name
