version: 1
description: The ego turns right, and an oncoming car turns left into the lane beside it.
ego: {from: west, turn: right}
starts:
  - {distance: 25, speed: 8}
  - {distance: 25, speed: 10}
  - {distance: 35, speed: 8}
  - {distance: 35, speed: 10}
targets:
  - {id: target, from: east, turn: left, distance: 25, speed: 12, cruise_speed: 12}
parameters: {cruise_speed: 7}
