"""A predictor of one's own: each road user keeps its speed and its heading."""

import math

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from gmm_smpc_ros.msg import Mixture, Prediction, RoadUserArray

TIME_STEP, STEPS = 0.25, 16


class ConstantVelocity(Node):
    def __init__(self, **options):
        super().__init__("constant_velocity", **options)
        self.output = self.create_publisher(Prediction, "prediction", 10)
        self.create_subscription(RoadUserArray, "objects", self.predict, qos_profile_sensor_data)

    def predict(self, objects):
        mixtures = [straight_on(user) for user in objects.road_users]
        # The header of the observation, not the time of now: the planner matches by stamp.
        self.output.publish(
            Prediction(header=objects.header, time_step=TIME_STEP, mixtures=mixtures)
        )


def straight_on(user):
    mixture = Mixture(target=user, probabilities=[1.0])
    for step in range(1, STEPS + 1):
        time = step * TIME_STEP
        distance, variance = user.speed * time, (0.1 + 0.15 * time) ** 2
        mixture.means.append(user.x + distance * math.cos(user.yaw))
        mixture.means.append(user.y + distance * math.sin(user.yaw))
        mixture.covariances.extend([variance, 0.0, 0.0, variance])
    return mixture


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(ConstantVelocity())
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
