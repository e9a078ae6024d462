"""How the true motion becomes a track: through a car's sensors, from video, or from a drone."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.prediction.tracking.history import PAST_DT, SEEN, SPEED, YAW
from gmm_smpc_ros.simulation.generated.population import drift


def sense(rng: np.random.Generator, exact: Floats) -> tuple[Floats, Floats]:
    """Tracks, (frames, n, 5), with none to heavy noise and late detections; and the truth."""
    frames, n, _ = exact.shape
    observed = exact.copy()
    if rng.random() < 0.6:
        level = np.exp(rng.uniform(np.log(0.1), np.log(2.0)))
        sigmas = level * np.array([0.2, 0.02, 0.25]) * np.exp(rng.normal(0, 0.5, 3))
        filtered = rng.random() < 0.25
        noise = drift(rng, frames, 4 * n, 0.4) if filtered else rng.standard_normal((frames, 4 * n))
        observed[..., :4] += noise.reshape(frames, n, 4) * sigmas[[0, 0, 1, 2]]
        if rng.random() < 0.5:
            observed[..., SPEED] = np.maximum(observed[..., SPEED], 0.0)
    detected = np.where(rng.random(n) < 0.2, rng.integers(0, frames // 2, n), 0)
    observed[..., SEEN] *= np.arange(frames)[:, None] >= detected
    return observed, exact[..., :2].copy()


def film(rng: np.random.Generator, exact: Floats) -> tuple[Floats, Floats]:
    """Tracks as they are taken from video. Their faults are in the truth too, as in data sets.

    Positions jitter, or run straight between key frames; speed and yaw are differences of them.
    """
    frames, n, _ = exact.shape
    moving = np.minimum(exact[..., SPEED] / 2, 1.0)[..., None]
    roughness = rng.uniform(0.4, 1.3) * np.exp(rng.normal(0, 0.4, n))[:, None]

    def error(seconds: float, along: float, across: float) -> Floats:
        """(frames, n, 2): drift of these sizes in each car's frame, turned as a complex number."""
        local = drift(rng, frames, 2 * n, seconds).reshape(frames, n, 2) @ (along, 1j * across)
        turned = local * np.exp(1j * exact[..., YAW])
        return np.asarray(moving * roughness * np.stack([turned.real, turned.imag], axis=-1))

    points = exact[..., :2] + error(2.0, 0.7, 0.25)
    keyed = rng.random(n) < rng.uniform(0.3, 0.9)
    for i in np.flatnonzero(keyed):
        points[:, i] = _through_key_frames(rng, points[:, i])
    bursts = np.maximum(drift(rng, frames, n, 2.0) + np.where(keyed, -0.5, 0.7), 0.0)
    points += error(0.4, 0.16, 0.08) * bursts[..., None]
    points = gaussian_filter1d(points, rng.uniform(0.6, 1.4), axis=0, mode="nearest")
    return _differenced(rng, points, exact), points


def survey(rng: np.random.Generator, exact: Floats) -> tuple[Floats, Floats]:
    """Tracks as drone data sets give them: smoothed over past and future, and rounded."""
    frames, n, _ = exact.shape
    observed, steps = exact.copy(), rng.uniform(0.15, 0.6) / PAST_DT
    # The second pass puts back most of what the first takes from a bend or from a stop.
    once = gaussian_filter1d(exact[..., :4], steps, axis=0, mode="nearest")
    observed[..., :4] = 2 * once - gaussian_filter1d(once, steps, axis=0, mode="nearest")
    moving = np.minimum(exact[..., SPEED, None], 1.0) * rng.uniform(0.2, 1.5)
    errors = drift(rng, frames, 4 * n, 1.5).reshape(frames, n, 4) * (0.04, 0.04, 0.004, 0.04)
    observed[..., :4] += moving * gaussian_filter1d(errors, 2.0, axis=0)
    observed[..., SPEED] = np.maximum(observed[..., SPEED], 0.0)
    observed = observed.round(3)
    return observed, observed[..., :2].copy()


def _through_key_frames(rng: np.random.Generator, points: Floats) -> Floats:
    frames = np.arange(len(points))
    keys = np.cumsum(3 + rng.gamma(2, rng.uniform(3, 8), len(points) // 3)).astype(int)
    keys = np.concatenate([[0], keys[keys < frames[-1]], frames[-1:]])
    return np.column_stack([np.interp(frames, keys, points[keys, axis]) for axis in range(2)])


def _differenced(rng: np.random.Generator, points: Floats, exact: Floats) -> Floats:
    """(frames, n, 5): tracks whose speed and yaw follow from the differences of `points`."""
    frames, n, _ = points.shape
    velocity = np.gradient(points, PAST_DT, axis=0)
    speed = np.hypot(velocity[..., 0], velocity[..., 1])
    slip = np.angle((velocity @ (1, 1j)) * np.exp(-1j * exact[..., YAW]))
    yaw = exact[..., YAW] + np.clip(slip, -0.4, 0.4) * np.clip(speed - 0.5, 0.0, 1.0)
    # Now and then a tracker's speed jumps, or its yaw is off, while the position is right.
    spikes = (rng.random(speed.shape) < 0.004) * rng.normal(4, 8, speed.shape) * (speed > 1)
    speed = np.maximum(gaussian_filter1d(speed + spikes, rng.uniform(1, 2), axis=0), 0.0)
    yaw += 0.15 * np.maximum(np.abs(drift(rng, frames, n, 3.0)) - 1.5, 0) * rng.choice([-1, 1], n)
    return np.dstack([points, yaw, speed, exact[..., SEEN]])
