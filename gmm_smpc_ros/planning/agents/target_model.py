"""The paper's Markov model of a target: one that is off its mean stays off it by as much."""

import math

import numpy as np

from gmm_smpc_ros.arrays import Floats
from gmm_smpc_ros.compilation import compiled


def markov_model(covariances: Floats, noise_std: float) -> tuple[Floats, Floats]:
    """T and G of `e[k+1] = T[k] e[k] + G[k] n[k]`, each (J, N, 2, 2).

    `covariances` are Σ at steps 1..N, (J, N, 2, 2). The first step draws from Σ_1; after it
    T[k] = √Σ_{k+1} √Σ_k⁻¹ and G[k] = noise_std · I.
    """
    return markov_matrices(np.array(covariances, dtype=np.float64, order="C"), float(noise_std))


def markov_covariances(covariances: Floats, noise_std: float) -> Floats:
    """The covariances of e[1..N] under the Markov model, (J, N, 2, 2). They contain the Σ."""
    return _accumulate(*markov_model(covariances, noise_std))


@compiled(error_model="numpy")
def markov_matrices(covariances: Floats, noise_std: float) -> tuple[Floats, Floats]:
    """`markov_model`, for compiled code."""
    transition, noise = np.zeros(covariances.shape), np.zeros(covariances.shape)
    for j in range(covariances.shape[0]):
        a, b, c = _symmetric_root(covariances[j, 0])
        transition[j, 0, 0, 0] = transition[j, 0, 1, 1] = 1.0
        noise[j, 0, 0, 0], noise[j, 0, 0, 1], noise[j, 0, 1, 0], noise[j, 0, 1, 1] = a, b, b, c
        for k in range(1, covariances.shape[1]):
            determinant = a * c - b * b
            p, q, r = c / determinant, -b / determinant, a / determinant
            a, b, c = _symmetric_root(covariances[j, k])
            transition[j, k, 0, 0], transition[j, k, 0, 1] = a * p + b * q, a * q + b * r
            transition[j, k, 1, 0], transition[j, k, 1, 1] = b * p + c * q, b * q + c * r
            noise[j, k, 0, 0] = noise[j, k, 1, 1] = noise_std
    return transition, noise


@compiled(error_model="numpy")
def _symmetric_root(covariance: Floats) -> tuple[float, float, float]:
    """The entries (xx, xy, yy) of a positive definite 2×2 matrix's symmetric root."""
    xx, xy, yy = covariance[0, 0], (covariance[0, 1] + covariance[1, 0]) / 2, covariance[1, 1]
    shift = math.sqrt(xx * yy - xy * xy)
    scale = math.sqrt(xx + yy + 2 * shift)
    return (xx + shift) / scale, xy / scale, (yy + shift) / scale


@compiled
def _accumulate(transition: Floats, noise: Floats) -> Floats:
    result = np.zeros(noise.shape)
    for j, k, row, column in np.ndindex(noise.shape):
        for a in range(2):
            result[j, k, row, column] += noise[j, k, row, a] * noise[j, k, column, a]
            for b in range(2 if k else 0):
                carried = transition[j, k, row, a] * transition[j, k, column, b]
                result[j, k, row, column] += carried * result[j, k - 1, a, b]
    return result
