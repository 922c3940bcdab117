"""Serves the import paths of earlier releases, from the table in `names`. The project's own code uses none of them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from truespread.released.names import OLD_NAMES

PREFIX = "truespread."
_LOST_NAMES = {old.partition(":")[0] for old in OLD_NAMES if ":" in old}


def _home(module: str, name: str) -> tuple[ModuleType, str]:
    """The module that holds a name of an old module today, and what it is called there."""
    old = module.removeprefix(PREFIX)
    new, _, renamed = (OLD_NAMES.get(f"{old}:{name}") or OLD_NAMES.get(old, old)).partition(":")
    return import_module(PREFIX + new), renamed or name


class Moved(ModuleType):
    """Stands at an old path. What is read or set here is read or set in the module that took its place."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        return getattr(*_home(self.__name__, name))

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, Moved):  # the import system's own
            super().__setattr__(name, value)
        else:
            vars(self).setdefault("__replaced__", {}).setdefault(name, getattr(self, name, None))
            setattr(*_home(self.__name__, name), value)

    def __delattr__(self, name: str) -> None:
        """This is how a test's patch is undone."""
        setattr(*_home(self.__name__, name), vars(self)["__replaced__"].pop(name))

    def __dir__(self) -> list[str]:
        start = f"{self.__name__.removeprefix(PREFIX)}:"
        return [*dir(_home(self.__name__, "")[0]), *(old[len(start) :] for old in OLD_NAMES if old.startswith(start))]


class Stayed(SourceFileLoader):
    """Loads a module that kept its path but not all its names."""

    def exec_module(self, module: ModuleType) -> None:
        def renamed(name: str) -> Any:
            if f"{self.name.removeprefix(PREFIX)}:{name}" not in OLD_NAMES:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            return getattr(*_home(self.name, name))

        vars(module)["__getattr__"] = renamed
        super().exec_module(module)


class Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        old = name.removeprefix(PREFIX) if name.startswith(PREFIX) else None
        if old in OLD_NAMES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        if old in _LOST_NAMES and (spec := PathFinder.find_spec(name, path)):
            spec.loader = Stayed(name, str(spec.origin))
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return Moved(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """There is nothing to run: a name is looked up when it is asked for."""


sys.meta_path.insert(0, Finder())
