"""Every module, name and call of release 1.0 still works. surface.txt lists them; `=` marks an optional parameter."""

import inspect
import pickle
from importlib import import_module
from pathlib import Path

import pytest

from truespread.core.periods import Period
from truespread.released.names import OLD_NAMES

SURFACE = {
    module: names for module, *names in map(str.split, Path(__file__).with_name("surface.txt").read_text().splitlines())
}


def assert_takes(function, parameters):
    """By position and by name, with and without those that were optional."""
    signature = inspect.signature(function)
    own = [name for name in signature.parameters if name not in ("self", "cls")]
    positional = [name.rstrip("=") for name in parameters.partition("*")[0].split(",") if name]
    assert own[: len(positional)] == positional
    words = [word for word in parameters.split(",") if word not in ("", "*")]
    bound = {name: None for name in signature.parameters if name not in own}
    signature.bind(**bound, **{word.rstrip("="): None for word in words})
    signature.bind(**bound, **{word: None for word in words if not word.endswith("=")})


@pytest.mark.parametrize("path", SURFACE)
def test_a_released_module_has_its_names_and_signatures(path):
    for entry in SURFACE[path]:
        name, called, parameters = entry.removesuffix(")").partition("(")
        found = import_module(path)
        for part in name.split("."):
            found = getattr(found, part)
        if called:
            assert_takes(found, parameters)


def test_the_table_holds_only_what_was_released():
    for old in OLD_NAMES:
        module, _, name = f"truespread.{old}".partition(":")
        assert not name or name in [entry.partition("(")[0] for entry in SURFACE[module]]
        assert module in SURFACE


def test_an_old_path_gives_the_same_objects_in_every_form_of_import():
    names = {}
    exec("import truespread.regrid.weights\nfrom truespread import periods\nfrom truespread.space import *", names)
    assert names["periods"].Period is Period and {"Grid", "Floats"} <= set(names)
    assert names["truespread"].regrid.weights.Weights is import_module("truespread.prepare.regrid.weights").Weights
    assert pickle.loads(b"ctruespread.periods\nPeriod\n.") is Period
    with pytest.raises(ImportError):
        exec("from truespread.periods import Nothing")
    with pytest.raises(ImportError):
        exec("from truespread.methods import Nothing")


def test_what_is_set_through_an_old_path_takes_effect(monkeypatch):
    monkeypatch.setattr("truespread.correction.FEWEST_DATES", 99)
    assert import_module("truespread.prepare.correction").FEWEST_DATES == 99
    monkeypatch.undo()
    assert import_module("truespread.prepare.correction").FEWEST_DATES == 5
