"""Opens files as a study would, to learn what the study must say of them and which must stay out."""

from collections.abc import Sequence

import numpy as np

from truespread.core.errors import Unstated, UserError
from truespread.core.variables import Variable, variable_named
from truespread.inputs import open_field
from truespread.inputs.field import Field, Stated
from truespread.inputs.inventory.identity import Identity, Trial
from truespread.inputs.tables.likely import Guess, likely_units

Opened = tuple[Field, Trial]

_ANY = Variable("value", "value")


def tried(files: Sequence[Identity], variable: str, skipped: list[UserError]) -> Opened | None:
    """One variable of a data set, from as many of its files as go together."""
    if len(files) == 1 or files[0].role != "ensemble":
        try:
            return _opened(files, variable)
        except UserError as error:
            if len(files) == 1:
                skipped.append(error)
                return None
    alone = [(file, found) for file in files if (found := tried([file], variable, skipped))]
    alone.sort(key=lambda pair: -len(pair[1][0].months))
    kept, best = [file for file, _ in alone[:1]], alone[0][1] if alone else None
    for file, (own, _) in alone[1:]:
        try:
            if best and file.role == "ensemble" and np.isin(own.months, best[0].months).sum() > 12:
                raise UserError(file.path, f"it repeats years of {kept[0].path.name}", "Write another study.")
            best = _opened([*kept, file], variable)
            kept.append(file)
        except UserError as error:
            skipped.append(UserError(file.path, error.cause, error.cure))
    return best


def _opened(files: Sequence[Identity], variable: str) -> Opened:
    """Where a setting is open, any of its choices serves to see the rest."""
    settings = dict(files[0].variables[variable])
    while True:
        said = {key: guess.likely or next(iter(guess.others), None) for key, guess in settings.items()}
        if "units" in said:
            said["units"] = said["units"] or variable_named(variable).units or "1"
        try:
            return _open(files, variable_named(variable), said), settings
        except Unstated as error:
            if error.key in settings:
                raise
            by_values = error.key == "units" and not error.choices
            settings[error.key] = _units(files[0], variable, said) if by_values else Guess(None, error.choices)


def _open(files: Sequence[Identity], variable: Variable, said: dict[str, str | None]) -> Field:
    return open_field(
        [file.path for file in files],
        variable,
        owner=files[0].name,
        name_in_file=said.get("variable"),
        units=said.get("units"),
        ensemble=files[0].role == "ensemble" or None,
        stated=Stated(level=said.get("level"), season=said.get("season")),
    )


def _units(file: Identity, variable: str, said: dict[str, str | None]) -> Guess[str]:
    """Those that a file's first values suggest."""
    known = variable_named(variable)
    name = _open([file], known, said | {"units": known.units or "1"}).name_in_file
    raw = _open([file], _ANY, said | {"variable": name, "units": "1"})
    return likely_units(variable, raw.read(raw.months[:12], next(iter(raw.members), None)), 30)
