version: 1
description: The ego turns left among eight vehicles that wait for each other and for it.
ego: {from: west, turn: left, distance: 35, speed: 8}
starts:
  - {distance: 35, speed: 8}
  - {distance: 45, speed: 10}
targets:
  - {id: oncoming, from: east, lane: 1, distance: 32, speed: 10}
  - {id: crossing, from: south, lane: 0, distance: 24, speed: 6, cruise_speed: 9, behaviour: yield}
  - {id: turning, from: north, turn: left, distance: 28, speed: 7, behaviour: yield}
  - {id: right_turn, from: south, turn: right, distance: 30, speed: 7, behaviour: yield}
  - {id: oncoming_left, from: east, turn: left, distance: 40, speed: 8, behaviour: yield}
  - {id: truck, kind: truck, from: north, lane: 1, distance: 45, speed: 7, behaviour: yield}
  - {id: motorcycle, kind: motorcycle, from: south, lane: 0, distance: 45, speed: 8, behaviour: yield}
  - {id: follower, from: west, lane: 0, distance: 62, speed: 9, behaviour: yield}
time_limit: 45
parameters: {cruise_speed: 10}
