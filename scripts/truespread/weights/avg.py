"""Equal weights."""

from xarray import DataArray, Dataset


def learn(forecast: DataArray, observed: DataArray, *, pool: bool = False) -> Dataset:
    """w = 1/N over the members that have data at the site (with `pool`: anywhere), and 0 for the others."""
    present = forecast.notnull().any(observed.dims if pool else "time")
    weight = present / present.sum("model")
    return Dataset({"weight": weight.assign_attrs(long_name="weight of the member", units="1")})
