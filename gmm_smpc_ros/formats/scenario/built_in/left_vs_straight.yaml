version: 1
description: The ego turns left across an oncoming car.
ego: {from: west, turn: left}
starts:
  - {distance: 25, speed: 8}
  - {distance: 25, speed: 10}
  - {distance: 35, speed: 8}
  - {distance: 35, speed: 10}
targets:
  - {id: target, from: east, turn: straight, distance: 30, speed: 12, cruise_speed: 10}
parameters: {cruise_speed: 10}
