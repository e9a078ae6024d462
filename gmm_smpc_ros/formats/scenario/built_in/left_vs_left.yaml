version: 1
description: The ego and an oncoming car both turn left.
ego: {from: west, turn: left}
starts:
  - {distance: 25, speed: 8}
  - {distance: 25, speed: 10}
  - {distance: 35, speed: 8}
  - {distance: 35, speed: 10}
targets:
  - {id: target, from: east, turn: left, distance: 25, speed: 12, cruise_speed: 12}
parameters: {cruise_speed: 10}
