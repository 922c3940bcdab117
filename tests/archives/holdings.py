"""What the archives hold for the bundled studies: synthetic files under the real names.

Where an archive's own calendar or time chunks are not known, these are plausible ones (docs/archives.md).
"""

from itertools import pairwise, product

import netCDF4
import numpy as np
import xarray as xr

from tests.archives.servers.cds import zipped
from tests.archives.servers.esgf import record
from truespread.core.periods import Period
from truespread.synthetic.cmip import write_model
from truespread.synthetic.rawfile import month_starts
from truespread.synthetic.reanalysis import write_reanalysis

CMIP5 = {  # name in the index: name in files, institute, grid, whether Gaussian, calendar, years in a file
    "BCC-CSM1.1": ("bcc-csm1-1", "BCC", (64, 128), True, "365_day", 30),
    "CanCM4": ("CanCM4", "CCCma", (64, 128), True, "365_day", 30),
    "CNRM-CM5": ("CNRM-CM5", "CNRM-CERFACS", (128, 256), True, "gregorian", 10),
    "FGOALS-s2": ("FGOALS-s2", "LASG-IAP", (108, 128), True, "noleap", 30),
    "IPSL-CM5A-LR": ("IPSL-CM5A-LR", "IPSL", (96, 96), False, "noleap", 10),
    "MIROC5": ("MIROC5", "MIROC", (128, 256), True, "gregorian", 30),
    "MIROC4h": ("MIROC4h", "MIROC", (320, 640), True, "gregorian", 10),
    "MRI-CGCM3": ("MRI-CGCM3", "MRI", (160, 320), True, "standard", 10),
}
_TWENTIES = (*range(1870, 2015, 20), *range(2035, 2100, 20))
CMIP6 = {  # institute, member and grid label, grid, whether Gaussian, calendar, years in which a further file begins
    "ACCESS-CM2": ("CSIRO-ARCCSS", "r1i1p1f1_gn", (144, 192), False, "proleptic_gregorian", ()),
    "BCC-CSM2-MR": ("BCC", "r1i1p1f1_gn", (160, 320), True, "365_day", ()),
    "CanESM5": ("CCCma", "r1i1p1f1_gn", (64, 128), True, "365_day", ()),
    "CMCC-CM2-SR5": ("CMCC", "r1i1p1f1_gn", (192, 288), False, "365_day", ()),
    "GFDL-ESM4": ("NOAA-GFDL", "r1i1p1f1_gr1", (180, 288), False, "noleap", (1950,)),
    "INM-CM5-0": ("INM", "r1i1p1f1_gr1", (120, 180), False, "365_day", (1950,)),
    "IPSL-CM6A-LR": ("IPSL", "r1i1p1f1_gr", (143, 144), False, "gregorian", ()),
    "MIROC6": ("MIROC", "r1i1p1f1_gn", (128, 256), True, "gregorian", (1950,)),
    "MPI-ESM1-2-LR": ("MPI-M", "r1i1p1f1_gn", (96, 192), True, "proleptic_gregorian", _TWENTIES),
    "MRI-ESM2-0": ("MRI", "r1i1p1f1_gn", (160, 320), True, "proleptic_gregorian", ()),
    "CNRM-CM6-1": ("CNRM-CERFACS", "r1i1p1f2_gr", (128, 256), True, "gregorian", ()),
    "UKESM1-0-LL": ("MOHC", "r1i1p1f2_gn", (144, 192), False, "360_day", (1950, 2050)),
}
FORCING = {
    "historical": 0,
    "ssp126": -0.8,
    "ssp245": 0,
    "ssp585": 2,
}  # °C more by 2100 than the synthetic climate's own
DCPP = {  # institute, physics and grid label, grid, calendar, last start, first month from its year's January, months
    # in a file, months in all
    "CMCC-CM2-SR5": ("CMCC", "p1f1_gn", (192, 288), "365_day", 2019, 10, 122, 122),
    "EC-Earth3": ("EC-Earth-Consortium", "p1f1_gr", (256, 512), "proleptic_gregorian", 2018, 10, 12, 132),
    "MPI-ESM1-2-HR": ("MPI-M", "p1f1_gn", (192, 384), "proleptic_gregorian", 2019, 10, 122, 122),
    "CanESM5": ("CCCma", "p2f1_gn", (64, 128), "365_day", 2019, 12, 120, 120),
}
NCEP = {"tas": "surface/air.sig995", "uas": "surface/uwnd.sig995", "pr": "surface_gauss/prate.sfc"}
NCAR = {
    "tas": ("an.sfc", "128_167_2t"),
    "uas": ("an.sfc", "128_165_10u"),
    "pr": ("fc.sfc.meanflux", "235_055_mtpr"),
}
INTERIM = {("167.128", "moda", "an"): "tas", ("165.128", "moda", "an"): "uas", ("228.128", "mdfa", "fc"): "pr"}
ERA5 = {"2m_temperature": "tas", "10m_u_component_of_wind": "uas", "total_precipitation": "pr"}


def decadal_runs(folder, shrink, node):
    """Put CMIP5's files on a data node, and yield their records."""
    for facet, (name, institute, grid, gaussian, calendar, years) in CMIP5.items():
        layout = {"grid": _shrunk(grid, shrink), "gaussian": gaussian, "calendar": calendar, "years_per_file": years}
        for variable in ("tas", "pr") if institute == "IPSL" else ("tas", "uas", "pr"):
            for path in write_model(folder, name, variable, Period("1981", "2010"), **layout):
                yield record(node, path.name, path, institute=institute, model=[facet])


def projections(folder, shrink, node, lacking=(("INM-CM5-0", "ssp126"),)):
    """The same for CMIP6's temperature. Files that end before the study begins are listed, but hold no data.

    Some scenarios are made to be `lacking`, so that a run must do without them.
    """
    for name, (institute, run, grid, gaussian, calendar, breaks) in CMIP6.items():
        layout = {"grid": _shrunk(grid, shrink), "gaussian": gaussian, "calendar": calendar, "years_per_file": 251}
        for (first, stop), experiment in product(pairwise(sorted([1850, 2015, 2101, *breaks])), FORCING):
            if (first < 2015) != (experiment == "historical") or (name, experiment) in lacking:
                continue
            content = b"not needed"
            if stop > 1981:
                period = Period(str(first), str(stop - 1))
                [content] = write_model(folder, name, "tas", period, experiment=experiment, **layout)
                with netCDF4.Dataset(content, "a") as file:
                    years = first - 2015 + np.arange(len(period.months))[:, None, None] / 12
                    file["tas"][:] += FORCING[experiment] * (years / 85) ** 2
            title = f"tas_Amon_{name}_{experiment}_{run}_{first}01-{stop - 1}12.nc"
            yield record(node, title, content, version="v20190710", institute=institute)


def hindcasts(folder, shrink, node, every=1):
    """The same for DCPP: three members of each start, or of one in `every`. They drift, and have no skill."""
    random = np.random.default_rng(0)
    folder.mkdir(parents=True)
    for name, (institute, run, grid, calendar, last, begin, in_a_file, in_all) in DCPP.items():
        rows, columns = _shrunk(grid, shrink)
        place = {"lat": (np.arange(rows) + 0.5) * 180 / rows - 90, "lon": np.arange(columns) * 360 / columns}
        climate = 300 - 45 * np.sin(np.radians(place["lat"]))[:, None] ** 2 + np.zeros(columns)
        for start, member, first in product(range(last, 1959, -every), (1, 2, 3), range(0, in_all, in_a_file)):
            leads = first + np.arange(in_a_file)
            months = np.datetime64(str(start), "M") + begin + leads
            values = climate + 0.02 * leads[:, None, None] + random.normal(size=(in_a_file, rows, columns))
            days = month_starts(months, "days since 1850-01-01", calendar) + 15
            time = ("time", days, {"units": "days since 1850-01-01", "calendar": calendar})
            span = "-".join(str(month).replace("-", "") for month in months[[0, -1]])
            path = folder / f"tas_Amon_{name}_dcppA-hindcast_s{start}-r{member}i1{run}_{span}.nc"
            about = {"source_id": name, "experiment_id": "dcppA-hindcast", "sub_experiment_id": f"s{start}"}
            about |= {"variant_label": f"r{member}i1{run[:4]}", "data": "synthetic"}
            field = {"tas": (("time", *place), values.astype("f4"), {"units": "K"})}
            xr.Dataset(field, place | {"time": time}, about).to_netcdf(path)
            yield record(node, path.name, path, version="v20190710", institute=institute)


def ncep(folder, shrink):
    """NOAA PSL's files, by their paths."""
    for variable, stem in NCEP.items():
        gaussian = "gauss" in stem
        grid = _shrunk((94, 192), shrink) if gaussian else _regular(2.5, shrink)
        [path] = write_reanalysis(folder, "ncep", variable, Period("1948", "2025"), grid=grid, gaussian=gaussian)
        yield f"/Datasets/ncep.reanalysis/Monthlies/{stem}.mon.mean.nc", path


def era5_at_ncar(folder, shrink, variables, period):
    """NCAR's files, one for each year, by their paths."""
    for variable in variables:
        group, code = NCAR[variable]
        for path in write_reanalysis(folder, "era5", variable, period, grid=_regular(0.25, shrink), style="ncar"):
            dates = path.name.partition(".")[2]
            yield f"/d633001/e5.moda.{group}/{dates[:4]}/e5.moda.{group}.{code}.ll025sc.{dates}", path


def era(folder, shrink, dataset, keys):
    """What the keys ask for. ERA5 comes as a zip, as it may even when it is asked for unarchived."""
    if dataset == "reanalysis-era-interim":
        variable, spacing = INTERIM[keys["param"], keys["stream"], keys["type"]], keys["grid"].split("/")[0]
        period = Period.of([f"{date[:4]}-{date[4:6]}" for date in (keys["date"][:8], keys["date"][-8:])])
    else:
        variable, spacing = ERA5[keys["variable"][0]], keys["grid"][0]
        period = Period.of([f"{keys['year'][end]}-{keys['month'][end]}" for end in (0, -1)])
    if period.last >= "2027":
        raise ValueError("a reanalysis has no future")
    folder, grid = folder / f"{dataset} {spacing} {period}", _regular(float(spacing), shrink)
    [path] = write_reanalysis(folder, dataset, variable, period, grid=grid, style="era")
    return path if dataset == "reanalysis-era-interim" else zipped({"data_stream-moda.nc": path})


def _shrunk(grid, shrink):
    return [max(size // shrink, 4) for size in grid]


def _regular(spacing, shrink):
    rows, columns = _shrunk((round(180 / spacing), round(360 / spacing)), shrink)
    return rows + 1, columns
