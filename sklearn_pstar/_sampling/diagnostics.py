"""How well chains have mixed. Draws have shape (n_chains, n_draws, n_statistics)."""

import numpy as np
from scipy import fft, special

from .._typing import Array

#: Halves of chains disagree if R-hat is above the first, and chance would do that this seldom.
_HIGH_R_HAT, _SELDOM = 1.1, 1e-7
_LEAST_TO_COMPARE = 8
#: A chain that has settled ends about one step's standard deviation from where it began.
_DRIFT = 6.0
#: A running sum that moves by less than this share of its size has only been rounded.
_ROUNDING = 1e-10


def _autocovariance(draws: Array) -> Array:
    """Shape (n_statistics, n_lags). Chains that disagree count as correlated at every lag."""
    n_chains, length, k = draws.shape
    # Sums run faster along the last axis. Zeros keep the ends from wrapping round.
    padded = np.zeros((k, n_chains, fft.next_fast_len(2 * length, real=True)))
    series = padded[..., :length]
    series[:] = draws.transpose(2, 0, 1)
    means = series.sum(axis=2) / length
    series -= means[..., None]
    spectrum = fft.rfft(padded).view(float)
    squares = np.einsum("scf,scf->sf", spectrum, spectrum)
    within = fft.irfft(squares[:, ::2] + squares[:, 1::2], padded.shape[2])[:, :length] / length
    mean = means.sum(axis=1, keepdims=True) / n_chains
    covariance = (within + ((means - mean) ** 2).sum(axis=1, keepdims=True)) / n_chains
    return covariance * (covariance[:, :1] > (_ROUNDING * mean) ** 2)


def variances_and_times(draws: Array) -> tuple[Array, Array]:
    """Each statistic's variance, and its draws for each independent one.

    Those are by Geyer's initial monotone sequence, and at least 1.
    """
    covariance = _autocovariance(draws)
    variances, pairs = covariance[:, 0], np.maximum(covariance[:, :-1:2] + covariance[:, 1::2], 0)
    sums = np.minimum.accumulate(pairs, axis=1).sum(axis=1)
    return variances, np.maximum(2 * sums / (variances + 1e-300) - 1, 1.0)


def autocorrelation_time(draws: Array) -> Array:
    return variances_and_times(draws)[1]


def split_r_hat(draws: Array) -> Array:
    """Gelman and Rubin's statistic over the halves of the chains."""
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, half : 2 * half]])
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    pooled = within * (half - 1) / half + halves.mean(axis=1).var(axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(varies(draws), np.sqrt(pooled / within), 1.0)


def unsettled_columns(draws: Array) -> Array:
    """The statistics on which halves of chains of nearly independent draws disagree."""
    n_halves, half = 2 * len(draws), draws.shape[1] // 2
    if 2 * half < _LEAST_TO_COMPARE:
        return np.empty(0, dtype=np.int64)
    r_hat = split_r_hat(draws)
    ratio = np.maximum(half * r_hat**2 - (half - 1), 0)  # The F of an analysis of variance.
    chance = special.fdtrc(n_halves - 1, n_halves * (half - 1), ratio)
    return np.flatnonzero((r_hat > _HIGH_R_HAT) & (chance < _SELDOM))


def drifting_columns(draws: Array) -> Array:
    """The statistics that one chain's successive draws move steadily one way."""
    steps = np.diff(draws, axis=0)
    return np.flatnonzero(
        varies(draws[None]) & (np.abs(steps.sum(axis=0)) > _DRIFT * steps.std(axis=0))
    )


def varies(draws: Array) -> Array:
    """Whether each statistic moves by more than the rounding of a running sum."""
    highest, lowest = draws.max(axis=(0, 1)), draws.min(axis=(0, 1))
    return highest - lowest > _ROUNDING * np.maximum(highest, -lowest)
