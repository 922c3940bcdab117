"""No platform needs a compiler, by uv's resolver for it: `make test-platforms`. Nothing is installed."""

import os

import pytest

from tests.running import BIN, command
from truespread.core.layout import ROOT

PLATFORMS = ["x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "x86_64-apple-darwin", "aarch64-apple-darwin"]
PYTHONS = ["3.11", "3.12", "3.13"]
PURE = "connection-pool"  # Snakemake needs it, and it has no wheel
WHEELS = ["--only-binary=:all:", f"--no-binary={PURE}"]


def resolved(platform, python, *options, succeeds=True):
    target = [f"--python-platform={platform}", f"--python-version={python}", "--no-python-downloads"]
    words = [BIN / "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate", *target, *options]
    return command(ROOT, *words, succeeds=succeeds, env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"})


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_pinned_versions_have_wheels(platform, python):
    """What `make run` and `make test` install."""
    resolved(platform, python, "pyproject.toml", "--extra=test", "--extra=cluster", "-c", "constraints.txt", *WHEELS)


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_newest_versions_have_wheels(platform, python, tmp_path):
    """What `pip install .` takes, wheel or not. A new release without one needs a limit in pyproject.toml."""
    (tmp_path / "newest.txt").write_text(resolved(platform, python, "pyproject.toml", "--extra=cluster"))
    resolved(platform, python, tmp_path / "newest.txt", *WHEELS)


def test_the_next_python_still_lacks_a_wheel():
    """Once this fails, add that Python here, in tools/venv.sh, the Makefile, envs/ and the manual."""
    assert "immutables" in resolved(PLATFORMS[0], "3.14", "pyproject.toml", *WHEELS, succeeds=False)


def test_the_package_without_a_wheel_has_nothing_to_compile(tmp_path):
    command(tmp_path, BIN / "pip", "wheel", "--quiet", "--no-deps", "-c", ROOT / "constraints.txt", PURE)
    assert next(tmp_path.glob("*.whl")).name.endswith("-none-any.whl")
