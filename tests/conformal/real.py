"""The real cases, as datasets for the chain."""

import pandas as pd
import xarray as xr

EIGHT = ["bcc-csm1-1", "CanESM2", "CNRM-CM5", "IPSL-CM5A-LR", "MIROC5", "MIROC-ESM", "MRI-CGCM3", "MPI-ESM-LR"]


def regions(data, name):
    return xr.load_dataset(data / "ar6_regions" / f"tas_{name}.nc")["tas"].astype(float).reset_coords(drop=True)


def against_w5e5(data, project, models):
    observed = regions(data, "W5E5_20regions_197901-200812")
    runs = regions(data, f"{project}_ar6regions_195001-201612").sel(observed.coords).sel(model=models)
    return xr.Dataset({"forecast": runs, "observed": observed})


def amazon(data, variable):
    """In mm a day and °C."""
    runs = xr.load_dataset(data / "amazon_cmip6/cmip6_models_198001-201412.nc")[variable].astype(float)
    runs = runs.drop_sel(model="ciesm").reset_coords(drop=True)
    values = pd.read_csv(data / "amazon_cmip6/xavier_aggregated.csv")[variable].to_numpy()[: runs.sizes["time"]]
    if variable == "pr":
        return xr.Dataset({"forecast": runs * 86400, "observed": values / runs["time"].dt.days_in_month})
    return xr.Dataset({"forecast": runs - 273.15, "observed": ("time", values)})


def innsbruck(data, name):
    table = pd.read_csv(data / f"stations/innsbruck_{name}.csv", parse_dates=["date"], index_col="date")
    return _from_columns(table.rename_axis("time").to_xarray(), table.columns[1:], table.columns[0])


def uwme(data):
    table = pd.read_csv(data / "stations/uwme_temperature.csv")
    table["time"] = pd.to_datetime(table["date"].astype(str), format="%Y%m%d%H")
    return _from_columns(table.set_index(["time", "station"]).to_xarray(), table.columns[:8], "observation")


def _from_columns(columns, members, observed):
    return xr.Dataset({"forecast": columns[list(members)].to_array("model"), "observed": columns[observed]})
