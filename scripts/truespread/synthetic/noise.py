"""Random fields on the sphere that depend on a name alone, so that every grid samples the same field."""

import hashlib

import numpy as np

from truespread.core.arrays import Floats

DEGREE = 16  # of the finest spherical harmonic: a wavelength of about 2500 km
_DEGREES = np.arange(DEGREE + 1)
_VARIANCE = _DEGREES * np.exp(-((_DEGREES / 8) ** 2))  # of all harmonics of one degree together
_AMPLITUDE = np.sqrt(_VARIANCE / _VARIANCE.sum())


def generator(*name: object) -> np.random.Generator:
    return np.random.default_rng(int.from_bytes(hashlib.sha256("/".join(map(str, name)).encode()).digest()))


def spectra(count: int, *name: object) -> Floats:
    """The coefficients of `count` independent fields, as (field, cosine or sine, order, degree)."""
    return _AMPLITUDE * generator(*name).standard_normal((count, 2, DEGREE + 1, DEGREE + 1))


class Harmonics:
    """Turns spectra into fields that are standard normal at every point of a grid."""

    def __init__(self, lat: Floats, lon: Floats) -> None:
        self._legendre = legendre(lat)
        angle = np.outer(_DEGREES, np.radians(lon))
        self._waves = np.concatenate([np.cos(angle), np.sin(angle)])

    def fields(self, coefficients: Floats) -> Floats:
        """Σₘ Σₙ Pₙᵐ(sin φ) (aₙᵐ cos mλ + bₙᵐ sin mλ), as (field, lat, lon)."""
        zonal = (coefficients[..., None, :] @ self._legendre).reshape(len(coefficients), len(self._waves), -1)
        return zonal.swapaxes(1, 2) @ self._waves

    def pattern(self, *name: object) -> Floats:
        return self.fields(spectra(1, *name))[0]


def legendre(lat: Floats) -> Floats:
    """Schmidt's semi-normalised Pₙᵐ(sin φ) as (m, n, lat). For every n, Σₘ (Pₙᵐ)² = 1."""
    sine, cosine = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    p = np.zeros((DEGREE + 1, DEGREE + 1, len(lat)))
    p[0, 0] = 1
    for n in range(1, DEGREE + 1):
        m = np.arange(n)[:, None]
        p[:n, n] = (2 * n - 1) * sine * p[:n, n - 1] - np.sqrt((n - 1) ** 2 - m**2) * p[:n, max(n - 2, 0)]
        p[:n, n] /= np.sqrt(n**2 - m**2)
        p[n, n] = (np.sqrt(1 - 1 / (2 * n)) if n > 1 else 1) * cosine * p[n - 1, n - 1]
    return p
