"""A real conda that knows conda-forge alone, and the environments that Snakemake builds with it."""

import os
import shutil
from pathlib import Path

import yaml

from tests.cluster.environments import ROOT
from tests.cluster.workflow import SMALL, run, study_in
from tests.conftest import unavailable
from tests.running import command

HOME = ROOT / ".venv-conda"  # kept from one test run to the next
SETTINGS = {
    "channels": ["conda-forge"],
    "default_channels": ["conda-forge"],
    "allowlist_channels": ["conda-forge"],
    "channel_priority": "strict",
    "notify_outdated_conda": False,
    "number_channel_notices": 0,
    "register_envs": False,
}
OPTIONS = ["--software-deployment-method=conda", f"--conda-prefix={HOME / 'envs'}"]
VARIABLES = {
    "PATH": f"{HOME / 'base/condabin'}{os.pathsep}{os.environ['PATH']}",
    "CONDARC": str(HOME / "condarc.yaml"),
}


def install():
    """As docs/clusters.md tells those who have only mamba or micromamba."""
    HOME.mkdir(exist_ok=True)
    Path(VARIABLES["CONDARC"]).write_text(yaml.safe_dump(SETTINGS))
    if not (HOME / "base/condabin/conda").exists():
        installer = next(filter(shutil.which, ["micromamba", "mamba", "conda"]), None)
        if not installer:
            unavailable("needs micromamba, mamba or conda")
        forge = ["--override-channels", "--channel=conda-forge"]
        command(HOME, installer, "create", "--quiet", "--yes", "--prefix", HOME / "base", *forge, "conda")


def build(folder):
    """Each environment's folder, by its name."""
    fetched = {"fetched": {"url": {"tas": "http://127.0.0.1/tas.nc"}}}  # so that the study needs all four
    study = study_in(folder, models=SMALL["models"] | fetched, figures="all")
    run(folder, study, *OPTIONS, "--conda-create-envs-only", env=VARIABLES)
    copies = {copy.read_text(): copy.with_suffix("") for copy in (HOME / "envs").glob("*.yaml")}  # Snakemake's
    built = {path.stem: copies[path.read_text()] for path in (ROOT / "envs").glob("*.yaml")}
    for environment in built.values():
        shutil.copy(Path(__file__).with_name("witness.py"), packages_of(environment))
        (packages_of(environment) / "witness.pth").write_text("import witness\n")
    return built


def packages_of(environment):
    (folder,) = {path.resolve() for path in environment.glob("lib/python3.*/site-packages")}
    return folder


def deployed(folder, *words, env=None, code=0):
    return run(folder, *words, *OPTIONS, env=VARIABLES | (env or {}), code=code)


def prefixes(folder):
    """The rule of each job, with the environment that it ran in."""
    marks = folder.glob("results/*/logs/**/*.prefix")
    return {(mark.relative_to(folder).parts[3], Path(mark.read_text())) for mark in marks}
