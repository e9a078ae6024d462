import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support.commonroad import document, interval, problem, rectangle, standing

from gmm_smpc_ros.evaluation.episode import prepare_episode
from gmm_smpc_ros.evaluation.episode_log import EpisodeLog, Tick
from gmm_smpc_ros.evaluation.metrics import compute_metrics
from gmm_smpc_ros.evaluation.solved import is_feasible
from gmm_smpc_ros.formats.commonroad import vehicle as car
from gmm_smpc_ros.simulation.simulator import Simulator
from gmm_smpc_ros.world.command import Pedals

pytest.importorskip("commonroad", reason="needs the commonroad extra")

STEADY = 0.43  # The throttle that about holds 8 m/s.
AHEAD = rectangle(41, 0, 10, 3)


def judged(path, text, steer=lambda time: 0.0, **parameters):
    path.write_text(text)
    scenario, config = prepare_episode(str(path), parameters)
    simulator = Simulator(scenario, config)
    ticks = [Tick(simulator.truth)]
    while not simulator.done:
        simulator.step(Pedals(STEADY, 0, steer(simulator.truth.time)))
        ticks.append(Tick(simulator.truth))
    return compute_metrics(EpisodeLog(scenario, config, None, tuple(ticks)))


def with_goal(extra):
    return problem(AHEAD).replace("</goalState>", extra + "</goalState>")


@pytest.mark.parametrize(
    ("parts", "failed"),
    [
        ([with_goal(interval("velocity", 6, 10) + interval("orientation", -0.1, 0.1))], None),
        ([problem(AHEAD, steps=(70, 80))], "goal"),
        ([with_goal(interval("velocity", 0, 3))], "goal"),
        ([with_goal(interval("orientation", 0.2, 0.4))], "goal"),
        ([problem(AHEAD), standing(11, 20, -1.25)], "collision"),
        ([problem(AHEAD), standing(11, 20, -1.35)], None),
        ([problem("", steps=(140, 140))], "road"),
        ([problem(AHEAD), problem(AHEAD).replace('"900"', '"901"')], "problems"),
    ],
)
def test_each_check_fails_for_its_own_fault(tmp_path, parts, failed):
    metrics = judged(tmp_path / "a.xml", document(*parts))
    assert (metrics["solved"], metrics["failed_check"]) == (failed is None, failed)


@pytest.mark.parametrize(("own", "failed"), [({}, None), ({"steering_motor_rate": 9}, "feasible")])
def test_the_benchmarks_car_is_feasible_however_it_is_steered(tmp_path, own, failed):
    def slalom(time):
        return 0.5 * np.sign(np.cos(4 * np.pi * time + 0.1))

    text = document(problem("", steps=(6, 6)))
    assert judged(tmp_path / "a.xml", text, slalom, **own)["failed_check"] == failed


@pytest.mark.parametrize(("acceleration", "feasible"), [(3.0, True), (-11, True), (-17, False)])
def test_feasibility_follows_the_librarys_model(acceleration, feasible):
    from vehiclemodels.parameters_vehicle2 import parameters_vehicle2
    from vehiclemodels.vehicle_dynamics_ks import vehicle_dynamics_ks

    model = parameters_vehicle2()
    assert (model.l, model.w, model.a, model.b) == (car.LENGTH, car.WIDTH, car.L_F, car.L_R)
    model.longitudinal.a_max = 30
    x, y, steer, speed, yaw = solve_ivp(
        lambda _, state: vehicle_dynamics_ks(state, [0.05, acceleration], model),
        (0, 0.5),
        [0, 0, 0, 10, 1.0],
        t_eval=np.linspace(0, 0.5, 6),
        rtol=1e-8,
    ).y
    centres = x + car.L_R * np.cos(yaw), y + car.L_R * np.sin(yaw)
    assert is_feasible(np.column_stack([*centres, yaw, speed, steer]), 0.1) == feasible


@pytest.mark.parametrize(("window", "solved"), [("[7, 9]", True), ("[1, 3]", False)])
def test_a_scenario_file_has_windows_too(tmp_path, window, solved):
    ego = f"{{from: west, speed: 8, arrive: [{{speed: [0, 1]}}, {{time: {window}}}]}}"
    metrics = judged(tmp_path / "a.yaml", f"ego: {ego}\ntime_limit: 10")
    assert (metrics["reached_goal"], metrics["solved"]) == (True, solved)
