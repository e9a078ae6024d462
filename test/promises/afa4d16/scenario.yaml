version: 1
description: The ego turns left at a T, among each kind of way and behaviour.
junction: {arms: [west, east, south], lanes: 1, lane_width: 3.5, arm_length: 40, speed_limit: 12}
ego: {from: south, turn: left, distance: 25, speed: 7, goal_distance: 20}
starts: [{}, {distance: 20, speed: 0, offset: 0.1, yaw_offset: 0.01}]
targets:
  - {id: lorry, kind: truck, from: west, distance: 35, speed: 9, change: {after: 5, behaviour: yield}}
  - {id: turning, from: east, turn: left, distance: 40, speed: 8, cruise_speed: 9, behaviour: yield, lateral_acceleration: 2.5, vanishes: 0.2}
  - {id: walker, kind: pedestrian, path: [[-20, -5], [-20, 5]], speeds: [[0, 1], [1, 1.4]], appears: 0.5, vanishes: 0.7}
time_limit: 1
parameters: {cruise_speed: 9, sensor_position_noise: 0.05, max_modes: 2, horizon: 6}
