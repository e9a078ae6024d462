"""The algebra of second-order cones, `x[0] ≥ ‖x[1:]‖`, under Nesterov-Todd scaling."""

import math
from typing import NamedTuple

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.solvers.kernels.compiled import kernel
from gmm_smpc_ros.solvers.kernels.vectors import add, dot, put


class Scaling(NamedTuple):
    """For each cone, the W with `W z = W⁻¹s`. `W⁻² = (2 v vᵀ - J)/η²`, and J = diag(1, -1, …)."""

    head: Floats
    """v[0], (n,)."""
    tail: Floats
    """v, (n, W), with its first entry set to 0."""
    eta_squared: Floats
    """(n,)."""


@kernel
def determinant(x: Floats) -> float:
    """xᵀJ x, positive inside the cone."""
    radius = math.sqrt(dot(x[1:], x[1:]))
    return (x[0] - radius) * (x[0] + radius)


@kernel
def find_scaling(slacks: Floats, duals: Floats, scaling: Scaling) -> None:
    """Write the scaling of slacks s and duals z, each (n, W) and inside their cones."""
    for i in range(len(slacks)):
        s, z = slacks[i], duals[i]
        s_size, z_size = math.sqrt(determinant(s)), math.sqrt(determinant(z))
        norm = math.sqrt(2 + 2 * dot(s, z) / (s_size * z_size))
        put(scaling.tail[i], 1 / (z_size * norm), z)
        add(scaling.tail[i], -1 / (s_size * norm), s)
        scaling.tail[i, 0] = 0.0
        scaling.head[i] = (s[0] / s_size + z[0] / z_size) / norm
        scaling.eta_squared[i] = s_size / z_size


@kernel
def longest_step(x: Floats, direction: Floats, scratch: Floats) -> float:
    """The largest α for which `x + α direction` stays in the cone; infinite if none."""
    size = math.sqrt(determinant(x))
    along = (x[0] * direction[0] - dot(x[1:], direction[1:])) / size
    put(scratch, 1.0, direction)
    add(scratch, -(along + direction[0]) / (x[0] + size), x)
    approach = math.sqrt(dot(scratch[1:], scratch[1:])) - along
    return size / approach if approach > 0 else math.inf


@kernel
def correct(
    out: Floats,
    scaling: Scaling,
    i: int,
    dual: Floats,
    steps: Floats,
    centre: float,
    scratch: Floats,
) -> None:
    """Mehrotra's addition to `Δs + W²Δz = -s`: `W (λ \\ (centre e - W⁻¹Δs ∘ W Δz))`, λ = W z.

    `steps` holds all cones' Δs and Δz, and `scratch` has room for four vectors.
    """
    point, slack_step, dual_step, product = scratch[0], scratch[1], scratch[2], scratch[3]
    head, tail, eta = scaling.head[i], scaling.tail[i], math.sqrt(scaling.eta_squared[i])
    _rotate(point, eta, head, tail, -1.0, dual)
    _rotate(slack_step, 1 / eta, head, tail, 1.0, steps[0, i])
    _rotate(dual_step, eta, head, tail, -1.0, steps[1, i])
    put(product, -slack_step[0], dual_step)
    add(product, -dual_step[0], slack_step)
    product[0] = centre - dot(slack_step, dual_step)
    leading = (product[0] * point[0] - dot(product[1:], point[1:])) / determinant(point)
    add(product, -leading, point)
    product[0] = leading * point[0]
    _rotate(out, eta / point[0], head, tail, -1.0, product)


@kernel
def _rotate(out: Floats, scale: float, head: float, tail: Floats, sign: float, x: Floats) -> None:
    """The hyperbolic rotation by (head, sign · tail), scaled: W for sign -1, W⁻¹ for sign 1."""
    overlap = sign * dot(tail, x)
    put(out, scale, x)
    add(out, scale * sign * (x[0] + overlap / (1 + head)), tail)
    out[0] = scale * (head * x[0] + overlap)
