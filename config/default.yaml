# Every parameter at its default, written by `make generated`.
# Copy it for `--config` or `params_file:=`, and keep only what you change: whatever a file names
# beats the scenario's own value, such as its cruise_speed.
/**:
  ros__parameters:
    # ----- vehicle -----
    # Bumper to bumper; the origin is mid-car (m; > 0, ≤ 30)
    length: 4.6
    # Width of the body (m; > 0, ≤ 5)
    width: 1.85
    # Centre to front axle (m; > 0, ≤ 10)
    l_f: 1.4
    # Centre to rear axle (m; > 0, ≤ 10)
    l_r: 1.4
    # Lowest and highest speed (m/s)
    speed_limits: [0.0, 20.0]
    # Range of planned acceleration (m/s²)
    acceleration_limits: [-3.0, 2.0]
    # Range of the front wheel angle (rad)
    steering_limits: [-0.5, 0.5]
    # Soft bound on the jerk (m/s³; > 0)
    jerk_limit: 1.5
    # Soft bound on the steering rate (rad/s; > 0)
    steering_rate_limit: 0.5
    # Hardest braking, used only when no feasible plan exists (m/s²; > 0, ≤ 15)
    emergency_deceleration: 7.0
    # Slip angle of the front and rear tyres per sideways push (rad/(m/s²); each: ≥ 0)
    tyre_slip: [0.008, 0.006]
    # From a command to the first response of the steering and the pedals (s; ≥ 0, ≤ 1)
    dead_time: 0.0
    # The point that odometry describes. Empty is the centre, and warns if in doubt (, centre,
    # rear_axle)
    odometry_origin: ""

    # ----- prediction -----
    # Which predictor runs (multipath, lanes)
    predictor: "multipath"
    # J: the most modes kept for each target (≥ 1, ≤ 16)
    max_modes: 3
    # The longest that a track which has dropped out is still predicted (s; ≥ 0, ≤ 10)
    coast_time: 1.5
    # Widen the spreads as far as the errors of past predictions call for
    adaptive_calibration: true
    # A weight file from `gmm-smpc train`; empty for the shipped weights
    multipath_weights: ""

    # ----- reference -----
    # Speed on a free road, where the map's limit is no lower; under 0.2 stops the car (m/s; ≥ 0, ≤
    # 60; live)
    cruise_speed: 13.9
    # The reference slows for curves to keep to this (m/s²; > 0, ≤ 10; live)
    lateral_acceleration_limit: 2.0
    # Width of the road where the route leaves the map (m; > 0, ≤ 20)
    default_lane_width: 3.5

    # ----- planner -----
    # Feedback policies, or one of the two open-loop baselines (smpc, smpc_ol, smpc_bl)
    policy: "smpc"
    # `paper` poses the problem exactly as published (default, paper)
    formulation: "default"
    # Parts of the default formulation to switch off (each: disturbance_feedback, target_feedback,
    # branching, tree, progress, linearisation, sides, standstill, footprints, corridor, lookahead,
    # buffer, relaxation, responsibility, risk_allocation)
    without: ""
    # The solver for `smpc` (structured, ecos)
    solver: "structured"
    # Wall time for a tick with the structured solver; 0 is no limit (s; ≥ 0; live)
    time_budget: 0.0
    # Steps planned ahead, N (steps; ≥ 2, ≤ 60)
    horizon: 10
    # The first step; in `paper`, every step (s; ≥ 0.02, ≤ 1)
    dt: 0.2
    # The steps lengthen, up to 1 s, until the horizon spans this (s; > 0, ≤ 10)
    lookahead: 4.0
    # Risk ε of each constraint at each step (≥ 1e-09, < 0.5; live)
    epsilon: 0.05
    # Squared Mahalanobis radius β at which modes are told apart (> 0; live)
    beta: 2.0
    # Most leaves of the policy tree (≥ 1, ≤ 32)
    max_branches: 6
    # Q on the errors along and across the path, in yaw and in speed (each: ≥ 0; live)
    path_weights: [0.1, 40.0, 40.0, 4.5]
    # R on the errors in acceleration and steering (each: > 0; live)
    effort_weights: [1.0, 200.0]
    # Weights on the jerk and the steering rate (each: ≥ 0; live)
    rate_weights: [0.6, 50.0]
    # The ego's noise along and across the path, in yaw and in speed, per 0.2 s at 10 m/s (m, m,
    # rad, m/s; each: ≥ 0)
    path_noise_std: [0.02, 0.02, 0.002, 0.05]
    # Least gap between bodies, on top of the uncertainty (m; ≥ 0, ≤ 5; live)
    clearance: 0.3
    # Further gap ahead and behind that is kept where possible (m; ≥ 0; live)
    standstill_gap: 1.5
    # Adds this times the rear car's speed to `standstill_gap` (s; ≥ 0, ≤ 5; live)
    time_gap: 0.5
    # Stop for lights and signs, and give way; `paper` never does (live)
    obey_rules: true
    # Pass what stands or crawls, where markings allow; `paper` never does (live)
    overtake: true
    # x and y where the route enters a goal, and where it leaves it (m)
    arrival_stretch: [0.0, 0.0, 0.0, 0.0]
    # When to be on that stretch, from setting out; [0, 0] is no such goal (s; each: ≥ 0)
    arrival_times: [0.0, 0.0]
    # The least and the most speed there (m/s; each: ≥ 0)
    arrival_speeds: [0.0, 100.0]
    # `paper`: Q on x, y, yaw and speed (each: ≥ 0; live)
    state_weights: [5.0, 0.05, 10.0, 1.0]
    # `paper`: R on acceleration and steering (each: > 0; live)
    input_weights: [10.0, 1000.0]
    # `paper`: the ego's noise per step (m, m, rad, m/s; each: ≥ 0)
    process_noise_std: [0.1, 0.1, 0.01, 0.1]
    # `paper`: a target's noise per step (m; > 0)
    target_noise_std: 0.1
    # `paper`: the keep-out ellipse around a 4.6 m by 1.85 m car (m; each: > 0; live)
    semi_axes: [5.5, 3.0]

    # ----- controller -----
    # Speeds at which `throttle_map` is given (m/s; each: ≥ 0)
    throttle_map_speeds: [2.5, 7.5, 12.5, 17.5]
    # Throttle that holds each of those speeds (each: > 0, < 1)
    throttle_map: [0.325, 0.45, 0.525, 0.625]
    # Acceleration at twice the steady throttle (m/s²; > 0)
    throttle_response: 2.5
    # Deceleration at evenly spaced brake values, 0 to 1 (m/s²; each: > 0)
    brake_map: [1.6, 3.9, 6.8, 7.1, 7.9]
    # Time constant of pedals and steering (s; > 0, ≤ 2)
    actuator_lag: 0.12
    # Integral gain on the error in acceleration (1/s; ≥ 0, ≤ 10)
    acceleration_feedback: 3.0
    # Rate at which the steering's gain is learnt from the yaw rate (1/s; ≥ 0, ≤ 10)
    steering_adaptation: 2.0
    # Silence after which the car brakes (s; > 0)
    command_timeout: 0.3
    # How hard it brakes then (m/s²; > 0, ≤ 15)
    timeout_deceleration: 4.0
    # Brake for what is about to be hit, whatever the planner commands
    guard: true

    # ----- simulator -----
    # Seed of the noise and of the tracker's faults (≥ 0)
    seed: 0
    # Standard deviation of others' measured x and y (m; ≥ 0, ≤ 10)
    sensor_position_noise: 0.0
    # Standard deviation of others' measured yaw (rad; ≥ 0, ≤ 1)
    sensor_yaw_noise: 0.0
    # Standard deviation of others' measured speed (m/s; ≥ 0, ≤ 10)
    sensor_speed_noise: 0.0
    # Road users out of sight are not reported, and the visible area is
    sensor_occlusion: false
    # How far the ego sees, with `sensor_occlusion` (m; ≥ 1, ≤ 1000)
    sensor_range: 250.0
    # Standard deviation of the ego's own measured x and y (m; ≥ 0, ≤ 10)
    ego_position_noise: 0.0
    # Standard deviation of the ego's own measured yaw (rad; ≥ 0, ≤ 1)
    ego_yaw_noise: 0.0
    # Standard deviation of the ego's own measured speed (m/s; ≥ 0, ≤ 10)
    ego_speed_noise: 0.0
    # Fault: how often each track drops out (1/s; ≥ 0, ≤ 100)
    track_dropout_rate: 0.0
    # Fault: how often each track's yaw turns back to front (1/s; ≥ 0, ≤ 100)
    track_flip_rate: 0.0
    # Fault: how often each track gets a new id (1/s; ≥ 0, ≤ 100)
    track_id_change_rate: 0.0
    # How long a drop-out or a back-to-front yaw lasts (s; > 0, ≤ 60)
    track_fault_time: 0.3
    # Fault: dead time before the steering answers a command (s; ≥ 0, ≤ 2)
    steering_delay: 0.0
    # Fault: dead time before the throttle and the brake answer (s; ≥ 0, ≤ 2)
    pedal_delay: 0.0
    # Random pushes on the car, stated as `path_noise_std` is (m, m, rad, m/s; each: ≥ 0)
    plant_noise_std: [0.0, 0.0, 0.0, 0.0]
    # The simulated tyres do not slip
    kinematic_car: false
    # The fastest that the front wheels can turn (rad/s; > 0, ≤ 20)
    steering_motor_rate: 2.0
    # The road's rise per metre ahead of the ego; negative downhill (≥ -0.3, ≤ 0.3)
    slope: 0.0
    # Fault: the share of the commanded angle that the wheels turn (≥ 0, ≤ 2)
    steering_effect: 1.0
    # Fault: how long the throttle does nothing at the start (s; ≥ 0)
    dead_throttle: 0.0
    # For `intent` draws, off the graph: a predictor that no real car has (none, posterior, truth)
    oracle: "none"
    # Time step of a CommonRoad file; 0 takes the file's (s; ≥ 0, ≤ 10)
    recorded_time_step: 0.0
    # The driver of a track file whose place the ego takes
    recorded_ego: ""
    # The map of a track file; empty finds it by the data set's layout
    recorded_map: ""
    # Recorded road users keep their paths, but brake for what is in their way
    reactive_traffic: false
    # Cars that drive about in a sandbox (≥ 0, ≤ 50)
    sandbox_cars: 5
    # The vehicle of a SUMO configuration that is taken over
    sumo_ego: "ego"
    # How far the ego sees SUMO's road users (m; > 0, ≤ 1000)
    sumo_range: 120.0

    # ----- operation -----
    # Follow the wall clock, instead of lock-step
    realtime: false
    # The frame that all poses must be in
    map_frame: "map"
    # Age beyond which a message is stale, and is not acted on (s; > 0, ≤ 60)
    max_message_age: 0.5
    # Wall time that a node waits for a tick's inputs in lock-step (s; > 0, ≤ 86400)
    tick_timeout: 10.0
    # Wall time that a node waits for an input's first message (s; > 0, ≤ 86400)
    startup_timeout: 300.0
    # Role name of the CARLA vehicle that the controller drives; empty for none
    carla_role: ""
    # Folder in which the problems of infeasible and failed ticks are saved (live)
    failure_dir: ""
    # Folder in which each node, as it ends, lists when its messages came and went
    trace_dir: ""
