"""The simulated car's own watchdog."""

import pytest

from gmm_smpc_ros.parameters import Config
from gmm_smpc_ros.simulation.drive_by_wire import DriveByWire
from gmm_smpc_ros.world.command import Pedals

GO, STOP = Pedals(0.5, 0.0, 0.2), Pedals(0.0, 1.0, 0.2)
FAULTS = {"silent": lambda _: None, "frozen": lambda _: 0.95, "late": lambda now: now - 0.6}


@pytest.mark.parametrize("stamp_in_fault", FAULTS.values(), ids=FAULTS)
def test_the_car_brakes_with_its_steering_kept_and_drives_on_when_pedals_are_back(stamp_in_fault):
    wire, applied = DriveByWire(Config()), []
    for tick in range(60):
        now = tick / 20
        stamp = stamp_in_fault(now) if 20 <= tick < 40 else now
        if stamp is not None:
            wire.take(now, stamp, GO)
        applied.append(wire.pedals(now))
    assert applied == [GO] * 25 + [STOP] * 15 + [GO] * 20  # 0.3 s after the last, of tick 19
