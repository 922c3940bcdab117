"""The method's constants. benchmarks/conformal_settings.py shows what halving and doubling each of them does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Widths are standard deviations of Gaussian kernels; a prior counts as so many values."""

    signal_years: float = 12.0  # width of the forced signal
    signal_months: float = 1.5  # width of its seasonal cycle
    seasonal_doubt: float = 1.0  # how far that cycle must stand out from the members' disagreement
    signal_doubt: float = 1.0  # the same for the signal's annual mean
    episode_members: float = 20.0  # ensemble size at which half of a single year's departure counts as forced
    harmonic_decay: float = 5.0  # the prior variance of the climatology's harmonic k falls as k to this power
    slope_leeway: float = 0.15  # prior standard deviation of β
    level_leeway: float = 0.3  # prior standard deviation of the log of a site's error variance
    member_months: float = 0.7  # width of the seasonal cycle of the members' variance
    error_months: float = 1.2  # width of the errors' correction to that cycle
    error_prior: float = 20.0  # against that correction
    variance_years: float = 15.0  # width of changes in the members' variance
    variance_months: float = 1.0
    variance_prior: float = 30.0  # against a change in variability, in member-years
    divergence: float = 1.0  # share of the members' slow divergence that enters the range
    shape_prior: float = 200.0  # for the normal or gamma shape
