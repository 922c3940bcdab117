"""The IOOS compliance checker, which ships its own table of standard names."""

import warnings
from importlib.util import find_spec

from tests.conftest import unavailable


def assert_follows_cf(paths):
    """No requirement of CF 1.11 is broken."""
    if not find_spec("compliance_checker"):
        unavailable("compliance-checker is installed only on x86-64 Linux")
    from compliance_checker.base import BaseCheck
    from compliance_checker.suite import CheckSuite

    with warnings.catch_warnings(action="ignore"):
        suite, checked = CheckSuite(), 0
        suite.load_all_available_checkers()
        for path in paths:
            with suite.load_dataset(str(path)) as dataset:
                results, crashes = suite.run_all(dataset, ["cf:1.11"], skip_checks=[])["cf:1.11"]
            broken = [result.msgs for result in results if result.weight == BaseCheck.HIGH and not _passed(result)]
            assert not broken and not crashes, (path, broken, crashes)
            checked += 1
    assert checked


def _passed(result):
    scored, possible = result.value
    return scored == possible
