"""The method's widths and priors. docs/conformal.md says which part each one tunes, and what that part earns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """Widths are standard deviations of Gaussian kernels; a prior counts as so many values."""

    trend_years: float = 15.0  # width of every slow change: of the signal, the variance and the skewness
    signal_months: float = 1.5  # width of the broad seasonal cycle of the forced signal
    signal_doubt: float = 0.5  # how far a part of the signal must stand out from the ensemble's noise
    episode_members: float = 20.0  # ensemble size at which half of a single year's departure counts as forced
    harmonic_decay: float = 6.0  # the prior variance of the climatology's harmonic k falls as k to this power
    slope_leeway: float = 0.15  # prior standard deviation of β
    level_leeway: float = 0.3  # prior standard deviation of the log of a site's error variance
    member_months: float = 0.7  # width of the seasonal cycle of the members' variance
    wetness: float = 0.5  # with a bound: the share of that cycle that follows the observed mean instead
    error_months: float = 1.2  # width of the errors' correction to that cycle
    error_prior: float = 14.0  # against that correction
    change_months: float = 0.8  # width of the seasonal cycle of changes in variance, and of the skewness
    variability_leeway: float = 0.15  # prior standard deviation of the log of a change in variability
    divergence: float = 1.0  # share of the members' slow divergence that enters the range
    lean: float = 0.4  # κ for each unit of the members' skewness
    lean_prior: float = 50.0  # against that skewness, in member-months
    shape_prior: float = 200.0  # for the normal or gamma shape
