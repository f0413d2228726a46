"""How well chains have mixed. Draws have shape (n_chains, n_draws, n_statistics)."""

import numpy as np
from scipy import fft, special

from .._typing import Array

#: Halves of chains disagree if R-hat is above the first, and chance would do that this seldom.
_HIGH_R_HAT, _SELDOM = 1.1, 1e-7
_LEAST_TO_COMPARE = 8
#: A chain that has settled ends about one step's standard deviation from where it began.
_DRIFT = 6.0


def autocorrelation(draws: Array) -> Array:
    """Shape (n_lags, n_statistics). Chains that disagree count as correlated at every lag."""
    n_chains, length, _ = draws.shape
    series = np.ascontiguousarray(draws.transpose(2, 0, 1))
    means, size = series.sum(axis=2) / length, fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(series - means[..., None], size).view(float)
    squares = np.einsum("scf,scf->sf", spectrum, spectrum)
    covariance = fft.irfft(squares[:, ::2] + squares[:, 1::2], size)[:, :length].T
    covariance = covariance / (n_chains * length) + means.var(axis=1)
    moving = varies(series.transpose(1, 2, 0))
    return covariance * moving / np.where(moving, covariance[0], 1.0)


def autocorrelation_time(draws: Array) -> Array:
    """Draws for each independent one, by Geyer's initial monotone sequence; at least 1."""
    rho = autocorrelation(draws)
    pairs = rho[0:-1:2] + rho[1::2]
    return np.maximum(2 * np.minimum.accumulate(pairs.clip(0), axis=0).sum(axis=0) - 1, 1.0)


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
    return highest - lowest > 1e-10 * np.maximum(highest, -lowest)
