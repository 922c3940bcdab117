"""Monte Carlo forecasts of the Lorenz-96 system, with a truth run to verify them against.

    dxₖ/dt = (xₖ₊₁ − xₖ₋₂) xₖ₋₁ − xₖ + Fₖ        on a ring of 40 variables; one unit of time is five days

The truth's forcing Fₖ wanders slowly around 8. The members do not know it, which is their model error. Those of
`x_initial` all take F = 8; those of `x_full` each draw a constant Fₖ from its climate.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from xarray import DataArray, Dataset

from truespread.core.arrays import Floats
from truespread.core.errors import UserError
from truespread.core.files import PathLike, atomic
from truespread.synthetic.montecarlo import monte_carlo

SIZE = 40
FORCING = 8.0
FORCING_SPREAD = 1.0
FORCING_MEMORY = 0.99  # correlation from one step to the next, which lasts about 25 days
ANALYSIS_ERROR = 0.15  # of the initial state; the members' perturbations have the same size
STEP, STEPS_A_DAY = 0.05, 4
SPIN_UP = 100  # days
DAYS_APART = 5
STARTS = np.arange("2001-01-01", "2011-01-01", DAYS_APART, dtype="datetime64[D]")
LEADS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20, 25, 30)  # days

_FORCING_PERTURBATION = {"x_initial": 0.0, "x_full": FORCING_SPREAD}


def write_table(path: PathLike, variable: str, *, members: int = 20, seed: int = 0) -> None:
    """A CSV with the columns date (of the start), lead (in days), truth, member_01, …"""
    data = forecasts(variable, members=members, seed=seed).stack(row=("time", "lead"))
    table = data["forecast"].transpose("row", "model").to_pandas()
    table.insert(0, "truth", data["observed"].values)
    with atomic(path) as partial:
        table.to_csv(partial, index_label=["date", "lead"], float_format="%.4f", lineterminator="\n")


def forecasts(variable: str, *, members: int, seed: int) -> Dataset:
    """`forecast` (model, lead, time) and `observed` (lead, time) of the ring's first variable.

    For one seed, both variables have the same truth, the same analyses and the same initial perturbations.
    """
    if variable not in _FORCING_PERTURBATION:
        cure = f"Choose from {', '.join(_FORCING_PERTURBATION)}, or give the table a `file`."
        raise UserError("table.synthetic", f"there is no synthetic {variable!r}", cure)
    generator = np.random.default_rng(seed)
    days = DAYS_APART * np.arange(len(STARTS))
    truth = np.array(list(islice(truth_run(generator), SPIN_UP, SPIN_UP + days[-1] + LEADS[-1] + 1)))
    analysis = generator.normal(truth[days].T, ANALYSIS_ERROR)
    ensemble = monte_carlo(
        first_variable,
        lambda random: random.normal(analysis, ANALYSIS_ERROR),
        {"forcing": lambda random: random.normal(FORCING, _FORCING_PERTURBATION[variable], analysis.shape)},
        members=members,
        seed=seed,
        dims=("lead", "time"),
    )
    observed = DataArray(truth[np.add.outer(LEADS, days), 0], dims=("lead", "time"))
    coords = {"lead": list(LEADS), "time": STARTS.astype("datetime64[s]")}
    return Dataset({"forecast": ensemble, "observed": observed}, coords)


def truth_run(generator: np.random.Generator) -> Iterator[Floats]:
    """The state on each day, without end. The forcing is a first-order autoregression."""
    state, anomaly = generator.standard_normal((2, SIZE))
    while True:
        yield state
        for shock in generator.standard_normal((STEPS_A_DAY, SIZE)):
            anomaly = FORCING_MEMORY * anomaly + np.sqrt(1 - FORCING_MEMORY**2) * shock
            state = advanced(state, FORCING + FORCING_SPREAD * anomaly)


def first_variable(state: Floats, forcing: Floats) -> Floats:
    """The members' model: x₀ at each lead, for states given as (k, start)."""
    daily = [state[0]]
    for _ in range(LEADS[-1]):
        for _ in range(STEPS_A_DAY):
            state = advanced(state, forcing)
        daily.append(state[0])
    return np.array(daily)[list(LEADS)]


def advanced(state: Floats, forcing: Floats) -> Floats:
    """One step of the classical Runge–Kutta method."""
    a = tendency(state, forcing)
    b = tendency(state + STEP / 2 * a, forcing)
    c = tendency(state + STEP / 2 * b, forcing)
    d = tendency(state + STEP * c, forcing)
    return state + STEP / 6 * (a + 2 * (b + c) + d)


def tendency(state: Floats, forcing: Floats) -> Floats:
    """dx/dt, with k along the first axis."""
    ring = np.concatenate([state[-2:], state, state[:1]])
    return (ring[3:] - ring[:-3]) * ring[1:-2] - state + forcing
