# What the release offered and answered. Never edit an entry.
python:
  errors.InputError: [parts]
  parameters.Config: [vehicle=, prediction=, reference=, planner=, controller=, simulator=, operation=]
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
  planning.planner.Planner.step: [self, time, ego, reference, prediction]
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
  solvers.problem.Rows: [scenario, step, state, input, previous_input, signal, spread, bound, quantile,
    penalty]
  solvers.problem.Problem: [tree, dynamics, signal, cost, rows, disturbance_feedback=]
  solvers.problem.Outcome: null
  solvers.problem.Outcome.OPTIMAL: optimal
  solvers.problem.Outcome.STOPPED: stopped
  solvers.problem.Outcome.INFEASIBLE: infeasible
  solvers.problem.Outcome.TIMEOUT: timeout
  solvers.problem.Outcome.FAILED: failed
  solvers.problem.Policy: [cost, states, inputs, covariances, disturbance_gain, signal_gain, margins]
  solvers.problem.Solution: [outcome, policy=, iterations=]
  world.command.Control: [acceleration, steer, speed]
  world.command.Pedals: [throttle, brake, steer]
  world.lane_map.Lane: [id, centre, width, successors=, left=, right=, speed_limit=]
  world.lane_map.Lane.outline: null
  world.lane_map.LanePosition: [lane, distance, offset]
  world.lane_map.LaneMap: [lanes=]
  world.lane_map.LaneMap.near: [self, point, radius]
  world.lane_map.LaneMap.locate: [self, point, yaw, radius=, max_turn=]
  world.lane_map.LaneMap.distance_off_road: [self, points]
  world.mixture.Mixture: [target, probabilities, means, covariances, headings]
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
    detail=]
  world.plan.Plan.branch_step: null
  world.polyline.Polyline: [points]
  world.polyline.Polyline.at: [self, distance]
  world.polyline.Polyline.heading: [self, distance]
  world.polyline.Polyline.project: [self, point]
  world.polyline.Polyline.after: [self, distance]
  world.polyline.Polyline.resampled: [self, spacing]
  world.recording.Recording: [name, lane_map, scenes]
  world.reference.Reference: [times, states, inputs, corridor]
  world.vehicle.Kind: null
  world.vehicle.Kind.CAR: car
  world.vehicle.Kind.TRUCK: truck
  world.vehicle.Kind.MOTORCYCLE: motorcycle
  world.vehicle.Kind.BICYCLE: bicycle
  world.vehicle.Kind.PEDESTRIAN: pedestrian
  world.vehicle.Kind.OBSTACLE: obstacle
  world.vehicle.Vehicle: [id, x, y, yaw, speed, length=, width=, kind=, yaw_rate=]
  world.vehicle.Vehicle.position: null
  world.vehicle.Scene: [time, ego, others]
  world.vehicle.Scene.vehicles: null
commands:
  launch:
    scenario: {required: true}
    --out: {required: true}
    --policy:
      choices: [smpc, smpc_ol, smpc_bl]
    --predictor:
      choices: [multipath, lanes]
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
    --policy:
      choices: [smpc, smpc_ol, smpc_bl]
    --predictor:
      choices: [multipath, lanes]
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
  replay:
    bag: {required: true}
    --out: {required: true}
    --policy:
      choices: [smpc, smpc_ol, smpc_bl]
    --predictor:
      choices: [multipath, lanes]
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
    --leave-out:
      choices: [prediction, reference, smpc, low_level_controller, visualizer]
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
    --jobs: {}
    --cluster: {}
    --policy:
      choices: [smpc, smpc_ol, smpc_bl]
    --predictor:
      choices: [multipath, lanes]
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
    --weights: {}
  bench:
    parts: {}
    --out: {}
    --count: {}
    --patience: {}
    --policy:
      choices: [smpc, smpc_ol, smpc_bl]
    --predictor:
      choices: [multipath, lanes]
    --seed: {}
    --time-step: {}
    --config: {}
    --set: {}
topics: {settings: gmm_smpc_ros/msg/Settings, /diagnostics: diagnostic_msgs/msg/DiagnosticArray, ground_truth: gmm_smpc_ros/msg/RoadUserArray,
  prediction: gmm_smpc_ros/msg/Prediction, reference: gmm_smpc_ros/msg/Reference, control: gmm_smpc_ros/msg/Control,
  policy: gmm_smpc_ros/msg/Policy, pedals: gmm_smpc_ros/msg/Pedals, lane_map: gmm_smpc_ros/msg/LaneMap,
  vehicle_info: gmm_smpc_ros/msg/VehicleInfo, route: nav_msgs/msg/Path, objects: gmm_smpc_ros/msg/RoadUserArray,
  odometry: nav_msgs/msg/Odometry}
messages: {Control: RIHS01_9c00a3c20c349c6f4356c945e808cc48772208798dbdfa34c3ec672093dc8014, Lane: RIHS01_4a9c90db0a004e10e3ee6bd1bc9c4d6f5309f0df79657d2ab5f2ce9175c9c8fb,
  LaneMap: RIHS01_b4e4e53460378605601ce2126fbc92eafce0adb204f98b91eccde900200be697, Mixture: RIHS01_a31cef146858551cb735b5b4f6eff696b800753d5c2cc7841e7a5a0eda741e00,
  Pedals: RIHS01_6a53ea4b1f8b2953c9b3bedeeca356b49297f71edae999c56aba937480e9c092, Policy: RIHS01_df116ff57c56c76772c0fc0f2ffb75494a62c3c0ace0186f0b3f3080ed8b69b2,
  PolicyBranch: RIHS01_5bcdf47a054ecbb5fe2d6a76743c996ae21b57221c14e761c972bee8b325caa6, Prediction: RIHS01_8ff8cc62e23d1ad538b0f5afded9be4f73315632d045e8329a1db8ee43a898eb,
  Reference: RIHS01_b2d58c5196209136f2229bc8397ecd705ba1c5334276ec755cb22df275d791ea, RoadUser: RIHS01_68f06decadaee90b7bdd9b6d1abd4437ed34e9a75fe03bc0fd0fed654b3d9038,
  RoadUserArray: RIHS01_6e60873580c9da94133a5198f6752cac061d4c67a874590f88b21b5055f067db, Settings: RIHS01_0bda97840234a8c5b0917d8b49edf1ab15c6da2ae86b429eb40393b237f30b85,
  VehicleInfo: RIHS01_ab50e49e412ce38549177baba88aae763da777b6e0d05ca11c5e9c1a50d7b1b1}
launch_arguments:
  carla.launch.py: [bridge, host, leave_out, namespace, params_file, policy, port, predictor, realtime,
    record, rviz, scenario, spawn_file, town]
  replay.launch.py: [bag, leave_out, loop, namespace, params_file, policy, predictor, realtime, record,
    rviz]
  simulator.launch.py: [leave_out, namespace, params_file, policy, predictor, realtime, record, rviz,
    scenario]
without: [disturbance_feedback, target_feedback, branching, tree, progress, linearisation, sides, standstill,
  footprints, corridor, lookahead, buffer, relaxation, responsibility, risk_allocation]
metrics: [reached_goal, collided, time_ratio, time_lost, lateral_acceleration_ratio, jerk_long, jerk_lat,
  deviation, min_distance, feasible_percent, solve_ms, tick_ms_median, tick_ms_p99, at_fault, contact_cause,
  contact_time, contact_with, off_road, off_road_distance, duration]
bag: {settings: 1, ground_truth: 21, prediction: 20, reference: 1, control: 20, policy: 20, pedals: 20,
  lane_map: 1, route: 1, objects: 20, odometry: 20}
weights_sha256: 8c49181adfa210240e81c941ed55e29d24095eef5629fbba777f1159f6398f2d
tick:
  cost: 762.2056238239663
  control: [-1.697026046983753, -1.34783297371623e-20]
