"""What the signs and units of map files mean, by their German and US codes."""

from gmm_smpc_ros.world.rules import LineKind

SIGN_KINDS = {
    "205": LineKind.GIVE_WAY,
    "206": LineKind.STOP,
    "R1-1": LineKind.STOP,
    "R1-2": LineKind.GIVE_WAY,
}
SPEED_SIGNS = {"274", "274.1", "R2-1"}
SPEED_UNITS = {"m/s": 1.0, "mps": 1.0, "mph": 0.44704}
SPEED_UNITS |= dict.fromkeys(("km/h", "kmh", "kph"), 1 / 3.6)
"""In m/s."""
