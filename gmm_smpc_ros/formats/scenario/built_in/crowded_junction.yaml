version: 1
description: The ego turns left among 30 vehicles, to time the planner in a crowd.
ego: {from: west, turn: left, distance: 34, speed: 6}
targets:
  - &car {from: east, lane: 0, turn: left, distance: 22, speed: 6, cruise_speed: 9, behaviour: yield}
  - {<<: *car, from: east, lane: 1, turn: straight, distance: 22}
  - {<<: *car, from: south, lane: 0, turn: straight, distance: 22}
  - {<<: *car, from: south, lane: 1, turn: straight, distance: 22}
  - {<<: *car, from: north, lane: 0, turn: straight, distance: 22}
  - {<<: *car, from: north, lane: 1, turn: right, distance: 22}
  - {<<: *car, from: west, lane: 1, turn: straight, distance: 22}
  - {<<: *car, from: east, lane: 0, turn: straight, distance: 34}
  - {<<: *car, from: east, lane: 1, turn: straight, distance: 34}
  - {<<: *car, from: south, lane: 0, turn: straight, distance: 34}
  - {<<: *car, from: south, lane: 1, turn: right, distance: 34}
  - {<<: *car, from: north, lane: 0, turn: left, distance: 34}
  - {<<: *car, from: north, lane: 1, turn: straight, distance: 34}
  - {<<: *car, from: west, lane: 1, turn: straight, distance: 34}
  - {<<: *car, from: east, lane: 0, turn: straight, distance: 46}
  - {<<: *car, from: east, lane: 1, turn: right, distance: 46}
  - {<<: *car, from: south, lane: 0, turn: left, distance: 46}
  - {<<: *car, from: south, lane: 1, turn: straight, distance: 46}
  - {<<: *car, from: north, lane: 0, turn: straight, distance: 46}
  - {<<: *car, from: north, lane: 1, turn: straight, distance: 46}
  - {<<: *car, from: west, lane: 0, turn: straight, distance: 46}
  - {<<: *car, from: west, lane: 1, turn: right, distance: 46}
  - {<<: *car, from: east, lane: 0, turn: left, distance: 58}
  - {<<: *car, from: east, lane: 1, turn: straight, distance: 58}
  - {<<: *car, from: south, lane: 0, turn: straight, distance: 58}
  - {<<: *car, from: south, lane: 1, turn: straight, distance: 58}
  - {<<: *car, from: north, lane: 0, turn: straight, distance: 58}
  - {<<: *car, from: north, lane: 1, turn: right, distance: 58}
  - {<<: *car, from: west, lane: 0, turn: left, distance: 58}
  - {<<: *car, from: west, lane: 1, turn: straight, distance: 58}
time_limit: 60
parameters: {cruise_speed: 10}
