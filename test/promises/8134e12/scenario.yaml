version: 1
description: The ego turns left at a junction with lights and a crosswalk, with the keys that 8134e12 added.
junction: {arms: [west, east, south], lanes: 1, arm_length: 40, control: lights, main_road: [west, east], crosswalks: [west], centre_line: dashed, lane_lines: dashed, traffic_keeps: right}
lights:
  south: {phases: [[red, 0.5], [red_amber, 0.2], green]}
  east: {phases: [[green, 10], [amber, 3], [red, 17]], offset: 9}
ego:
  from: south
  turn: left
  distance: 25
  speed: 7
  goal_distance: 20
  arrive: [{time: [0, 20], speed: [0, 12]}]
starts: [{}, {distance: 20, speed: 0}]
targets:
  - {id: runner, from: east, distance: 35, speed: 9, obeys_lines: false}
  - {id: cyclist, kind: bicycle, from: west, distance: 25, speed: 4, offset: -1}
time_limit: 1
rest_limit: 5
parameters: {cruise_speed: 9, max_modes: 2, horizon: 6, obey_rules: true, overtake: true, guard: true}
