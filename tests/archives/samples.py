"""Small synthetic contents and requests."""

import hashlib
import random
from pathlib import Path

from tests.archives.servers.cds import DATASETS
from truespread.archives import web
from truespread.archives.sources import Request
from truespread.core.periods import Period

DECADAL = {"project": "CMIP5", "experiment": "decadal1980", "ensemble": "r1i1p1"}


def netcdf(seed, size=2_000):
    """Random bytes behind NetCDF's signature, which is all that a download looks at."""
    return b"CDF\x01" + random.Random(seed).randbytes(size - 4)


def model(years=(1981, 2000), name="CanCM4", **facets):
    return Request(f"model {name}", name, "model", {"esgf": facets or DECADAL}, "tas", Period.of(years))


def reference(entry, years=(1981, 2000), name="obs"):
    return Request(f"reference {name}", name, "reference", entry, "tas", Period.of(years))


def contents(records):
    return [Path(record["path"]).read_bytes() for record in records]


def manifest(records):
    return [{key: value for key, value in record.items() if key != "path"} for record in records]


def named_files(archives):
    """The data files that have their final name."""
    return sorted(path.name for path in archives.downloads.rglob("*.nc"))


DATA = netcdf("air", 5 * web.CHUNK + 100)
SHA256 = hashlib.sha256(DATA).hexdigest()
OTHER = netcdf("revised", len(DATA))

ERA5 = {"cds": {"dataset": DATASETS[1], "variables": {"tas": {"variable": ["2m_temperature"]}}}}
EIGHTIES = reference(ERA5, (1981, 1989), "era5")


def at(source):
    return reference({"url": {"tas": source}})


def ranges(node):
    return [call.headers.get("Range") for call in node.downloads]
