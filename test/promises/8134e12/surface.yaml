# What the release offered and answered. Never edit an entry.
python:
  errors.InputError: [parts]
  parameters.Config: [vehicle=, prediction=, reference=, planner=, controller=, simulator=, operation=, plugins=]
  parameters.Config.sections: [self]
  parameters.Config.values: [self]
  parameters.Config.updated: [self, changes, source=]
  prediction.predictor.make_predictor: [config, lane_map]
  planning.reference.ReferenceGenerator: [config]
  planning.reference.ReferenceGenerator.reconfigure: [self, config]
  planning.reference.ReferenceGenerator.step: [self, route, ego, lane_map=]
  planning.planner.Planner: [config=]
  planning.planner.Planner.last_problem: null
  planning.planner.Planner.reconfigure: [self, config]
  planning.planner.Planner.warm_up: [self]
  planning.planner.Planner.step: [self, time, ego, reference, prediction, signals=]
  control.low_level.LowLevelController: [config]
  control.low_level.LowLevelController.step: [self, time, ego, control]
  solvers.structured.solve: [problem, '*deadline=', '*warm_start=']
  solvers.ecos.solve: [problem]
  solvers.osqp.solve: [problem]
  evaluation.episode.prepare_episode: [name, parameters]
  evaluation.episode.run_episode: [scenario, config, on_tick=]
  evaluation.metrics.compute_metrics: [log]
  formats.problem_file.save_problem: [path, problem]
  evaluation.bench.corpus.example_problem: [name=]
  planning.paper_problem.assemble: [paper, feedback=, max_branches=]
  prediction.predictor.Predictor.step: [self, scene, only=]
  solvers.problem.Tree: [probabilities, nodes]
  solvers.problem.Dynamics: [initial_state, previous_input, transition, input_matrix, offset, noise]
  solvers.problem.Signal: [mean, transition, noise]
  solvers.problem.Cost: [state_weights, state_targets, input_weights, input_targets, rate_weights, rate_targets]
  solvers.problem.Rows: [scenario, step, state, input, previous_input, signal, spread, bound, quantile, penalty]
  solvers.problem.Problem: [tree, dynamics, signal, cost, rows, disturbance_feedback=]
  solvers.problem.Outcome: null
  solvers.problem.Outcome.OPTIMAL: optimal
  solvers.problem.Outcome.STOPPED: stopped
  solvers.problem.Outcome.INFEASIBLE: infeasible
  solvers.problem.Outcome.TIMEOUT: timeout
  solvers.problem.Outcome.FAILED: failed
  solvers.problem.Policy: [cost, states, inputs, covariances, disturbance_gain, signal_gain, margins]
  solvers.problem.Solution: [outcome, policy=, iterations=, warm_start=]
  world.command.Control: [acceleration, steer, speed]
  world.command.Pedals: [throttle, brake, steer]
  world.lane_map.Lane: [id, centre, width, successors=, left=, right=, speed_limit=, oncoming=, oncoming_on_left=,
    may_cross_left=, may_cross_right=]
  world.lane_map.Lane.outline: null
  world.lane_map.LanePosition: [lane, distance, offset]
  world.lane_map.LaneMap: [lanes=, rules=]
  world.lane_map.LaneMap.near: [self, point, radius]
  world.lane_map.LaneMap.locate: [self, point, yaw, radius=, max_turn=]
  world.lane_map.LaneMap.distance_off_road: [self, points]
  world.mixture.Mixture: [target, probabilities, means, covariances, headings, intentions=]
  world.mixture.Prediction: [time, dt, mixtures]
  world.plan.Status: null
  world.plan.Status.feasible: null
  world.plan.Status.OPTIMAL: optimal
  world.plan.Status.FEASIBLE: feasible
  world.plan.Status.RELAXED: relaxed
  world.plan.Status.INFEASIBLE: infeasible
  world.plan.Status.TIMEOUT: timeout
  world.plan.Status.FAILED: failed
  world.plan.Branch: [probability, modes, nodes, states, inputs, covariances, disturbance_gain, target_gain]
  world.plan.Plan: [time, status, control, step_times=, targets=, branches=, cost=, solve_seconds=, tick_seconds=,
    detail=, regions=, waiting_for=]
  world.plan.Plan.branch_step: null
  world.polyline.Polyline: [points]
  world.polyline.Polyline.at: [self, distance]
  world.polyline.Polyline.heading: [self, distance]
  world.polyline.Polyline.project: [self, point]
  world.polyline.Polyline.after: [self, distance]
  world.polyline.Polyline.resampled: [self, spacing]
  world.recording.Recording: [name, lane_map, scenes]
  world.reference.Reference: [times, states, inputs, corridor, lane_map=]
  world.vehicle.Kind: null
  world.vehicle.Kind.CAR: car
  world.vehicle.Kind.TRUCK: truck
  world.vehicle.Kind.MOTORCYCLE: motorcycle
  world.vehicle.Kind.BICYCLE: bicycle
  world.vehicle.Kind.PEDESTRIAN: pedestrian
  world.vehicle.Kind.OBSTACLE: obstacle
  world.vehicle.Vehicle: [id, x, y, yaw, speed, length=, width=, kind=, yaw_rate=]
  world.vehicle.Vehicle.position: null
  world.vehicle.Scene: [time, ego, others, signals=]
  world.vehicle.Scene.vehicles: null
  world.lane_map.LaneMap.predecessors: [self, lane_id]
  world.lane_map.LaneMap.pose: [self, lane_id, distance]
  world.plan.Side: null
  world.plan.Side.BEHIND: behind
  world.plan.Side.AHEAD: ahead
  world.plan.Side.EITHER: either
  world.plan.Region: [reason, times, low, high, probability, side, binding]
  world.polyline.Polyline.project_all: [self, points]
  world.rules.SignalState: null
  world.rules.SignalState.RED: red
  world.rules.SignalState.RED_AMBER: red_amber
  world.rules.SignalState.AMBER: amber
  world.rules.SignalState.GREEN: green
  world.rules.SignalState.OFF: 'off'
  world.rules.SignalState.UNKNOWN: unknown
  world.rules.LineKind: null
  world.rules.LineKind.LIGHT: light
  world.rules.LineKind.STOP: stop
  world.rules.LineKind.GIVE_WAY: give_way
  world.rules.LineKind.ALL_WAY_STOP: all_way_stop
  world.rules.StopLine: [lane, distance, kind, signal=, gives_way_to=]
  world.rules.Crosswalk: [id, outline]
  world.rules.Rules: [lines=, crosswalks=]
  world.rules.Rules.lines_on: [self, lane_id]
  world.rules.Rules.holds: [self, line, signals]
  world.rules.Rules.crosswalks_near: [self, shape, radius=]
  world.rules.SignalProgramme: [signal, phases, offset=]
  world.rules.SignalProgramme.state: [self, time]
  world.vehicle.Vehicle.at: [self, x, y, yaw, speed]
  world.vehicle.Vehicle.forward_speed: [self, l_r]
commands:
  launch:
    scenario: {required: true}
    --out: {required: true}
    --policy: {}
    --predictor: {}
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
    --realtime: {}
    --leave-out:
      choices: [prediction, reference, smpc, low_level_controller, visualizer]
  run:
    scenario: {required: true}
    --out: {required: true}
    --policy: {}
    --predictor: {}
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
  replay:
    bag: {required: true}
    --out: {required: true}
    --policy: {}
    --predictor: {}
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
    --leave-out:
      choices: [prediction, reference, smpc, low_level_controller, visualizer]
  repair:
    bag: {required: true}
    --out: {}
  solve:
    files: {required: true}
    --solver:
      choices: [structured, ecos]
    --policy:
      choices: [smpc, smpc_ol]
    --max-branches: {}
  evaluate:
    suite: {required: true}
    --out: {required: true}
    --episodes: {}
    --parts: {}
    --family: {}
    --jobs: {}
    --cluster: {}
    --policy: {}
    --predictor: {}
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
  train:
    data: {}
    --layouts: {}
    --seed: {}
    --time-step: {}
    --out: {}
    --fine-tune: {}
    --steps: {}
    --learning-rate: {}
  score:
    data: {required: true}
    --layouts: {}
    --seed: {}
    --time-step: {}
    --out: {}
    --horizon: {}
    --map-check: {}
    --predictor: {}
    --weights: {}
  bench:
    parts: {}
    --out: {}
    --count: {}
    --patience: {}
    --policy: {}
    --predictor: {}
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
  doctor: {}
topics: {settings: gmm_smpc_ros/msg/Settings, /diagnostics: diagnostic_msgs/msg/DiagnosticArray, ground_truth: gmm_smpc_ros/msg/RoadUserArray,
  prediction: gmm_smpc_ros/msg/Prediction, reference: gmm_smpc_ros/msg/Reference, control: gmm_smpc_ros/msg/Control,
  policy: gmm_smpc_ros/msg/Policy, regions: gmm_smpc_ros/msg/RegionArray, intervention: gmm_smpc_ros/msg/Intervention,
  pedals: gmm_smpc_ros/msg/Pedals, rules: gmm_smpc_ros/msg/Rules, signals: gmm_smpc_ros/msg/SignalArray, lane_map: gmm_smpc_ros/msg/LaneMap,
  vehicle_info: gmm_smpc_ros/msg/VehicleInfo, route: nav_msgs/msg/Path, objects: gmm_smpc_ros/msg/RoadUserArray,
  odometry: nav_msgs/msg/Odometry}
messages: {Control: RIHS01_9c00a3c20c349c6f4356c945e808cc48772208798dbdfa34c3ec672093dc8014, Crosswalk: RIHS01_61c56f07493c47203294814ab95b0f2132362ba64f5b4813e21c59c5f366d991,
  Intervention: RIHS01_62e3aa4f20975b255a3a0cadd211547313fef92bff2fba75013c379e815e15e7, Lane: RIHS01_4a9c90db0a004e10e3ee6bd1bc9c4d6f5309f0df79657d2ab5f2ce9175c9c8fb,
  LaneMap: RIHS01_b4e4e53460378605601ce2126fbc92eafce0adb204f98b91eccde900200be697, LaneMarkings: RIHS01_faa9682cb8645c5250614c6b81c23dc8ff88fde8b052e8cf7f4a59ec3e791292,
  Mixture: RIHS01_a31cef146858551cb735b5b4f6eff696b800753d5c2cc7841e7a5a0eda741e00, Pedals: RIHS01_6a53ea4b1f8b2953c9b3bedeeca356b49297f71edae999c56aba937480e9c092,
  Policy: RIHS01_df116ff57c56c76772c0fc0f2ffb75494a62c3c0ace0186f0b3f3080ed8b69b2, PolicyBranch: RIHS01_5bcdf47a054ecbb5fe2d6a76743c996ae21b57221c14e761c972bee8b325caa6,
  Prediction: RIHS01_8ff8cc62e23d1ad538b0f5afded9be4f73315632d045e8329a1db8ee43a898eb, Reference: RIHS01_b2d58c5196209136f2229bc8397ecd705ba1c5334276ec755cb22df275d791ea,
  Region: RIHS01_93df58ddaa258532575eac9de84088fe320d755b2ff6327c88cb5e4773c86189, RegionArray: RIHS01_60ff2759b585d704cf7a6db971e3bce6639b046ddb1fed0a88b7fceb5e5862be,
  RoadUser: RIHS01_68f06decadaee90b7bdd9b6d1abd4437ed34e9a75fe03bc0fd0fed654b3d9038, RoadUserArray: RIHS01_6e60873580c9da94133a5198f6752cac061d4c67a874590f88b21b5055f067db,
  Rules: RIHS01_64c966c2fe0f2c3f170055534df57d9df52affc233843abc1fc31b702c5857e6, Settings: RIHS01_0bda97840234a8c5b0917d8b49edf1ab15c6da2ae86b429eb40393b237f30b85,
  Signal: RIHS01_6d0e133f9cab44b20131c8ea739089fbc7c4d041bad0dd2d9cdef812c3c7d439, SignalArray: RIHS01_f24c416c4d116390a0f5d313d95557aa3abba8a6e21dc8a5b322b22b4f411f4d,
  StopLine: RIHS01_dd0650238b5f6c8a4efa5f11975bc2ca4b1f329e2cce284249ce1b26cd07f4e6, VehicleInfo: RIHS01_ab50e49e412ce38549177baba88aae763da777b6e0d05ca11c5e9c1a50d7b1b1}
launch_arguments:
  carla.launch.py: [_ROS_WHEELS_BOOTSTRAP_COMPLETE, bridge, host, leave_out, namespace, params_file, policy, port,
    predictor, python, realtime, record, rviz, scenario, spawn_file, town]
  replay.launch.py: [_ROS_WHEELS_BOOTSTRAP_COMPLETE, bag, leave_out, loop, namespace, params_file, policy, predictor,
    python, realtime, record, rviz]
  simulator.launch.py: [_ROS_WHEELS_BOOTSTRAP_COMPLETE, leave_out, namespace, params_file, policy, predictor, python,
    realtime, record, rviz, scenario]
metrics: [reached_goal, collided, time_ratio, time_lost, lateral_acceleration_ratio, jerk_long, jerk_lat, deviation,
  min_distance, feasible_percent, solve_ms, tick_ms_median, tick_ms_p99, at_fault, contact_cause, contact_time,
  contact_with, off_road, off_road_distance, duration, solved, failed_check, peak_overspeed, speeding_time, peak_braking,
  peak_lateral_acceleration, red_lights_run, missed_stops, over_limit_time, forced_braking, guard_interventions]
bag: {settings: 1, ground_truth: 21, prediction: 20, reference: 1, control: 20, policy: 20, regions: 20, pedals: 20,
  rules: 1, signals: 20, lane_map: 1, route: 1, objects: 20, odometry: 20}
tick:
  cost: 958.601525462521
  control: [-1.9351253692696408, 7.480623239109732e-22]
weights_sha256: 8c49181adfa210240e81c941ed55e29d24095eef5629fbba777f1159f6398f2d
