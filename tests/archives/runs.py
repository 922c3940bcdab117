"""A CMIP5 and a CMIP6 run, as small files on a data node."""

from tests.archives.samples import model, netcdf
from tests.archives.servers.esgf import record

NAMES = [
    f"tas_Amon_CanCM4_decadal1980_r1i1p1_{span}.nc" for span in ("198101-199012", "199101-200012", "200101-201012")
]
TWO = NAMES[:2]  # those of the default request
SCENARIO = model((2001, 2030), "MIROC6", project="CMIP6", experiment_id=["historical", "ssp245"], member_id="r1i1p1f1")
PAST, FUTURE = (
    f"tas_Amon_MIROC6_{run}.nc" for run in ("historical_r1i1p1f1_gn_195001-201412", "ssp245_r1i1p1f1_gn_201501-210012")
)


def records(node, names=NAMES, version="v20120101", **fields):
    return [record(node, name, netcdf(name + version), version=version, **fields) for name in names]


def expected(names=TWO, version="v20120101"):
    return [netcdf(name + version) for name in names]
