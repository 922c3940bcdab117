"""Tables in which a column names the variable of each row, as `element` does with TMAX, TMIN and PRCP."""

from collections.abc import Collection

import numpy as np

from truespread.errors import UserError
from truespread.inputs.tables.names import tidy
from truespread.inputs.tables.sheet import Sheet, listed
from truespread.inputs.tables.sitecolumns import names_a_site
from truespread.inputs.tables.vocabulary import ELEMENT, key, variable_meant
from truespread.suggestions import suggestion
from truespread.variables import KNOWN, Variable


def element_column(sheet: Sheet, taken: Collection[int]) -> int | None:
    """By its name, or because it holds the names of variables."""
    free = [column for column, name in enumerate(sheet.header) if name and column not in taken]
    for column in free:
        if key(sheet.header[column]) in ELEMENT and not any(_is_decimal(cell) for cell in sheet.sample(column)):
            return column
    for column in free:
        labels = {cell for cell in sheet.sample(column) if cell[0].isalpha()}
        meant = [label for label in labels if label.count(" ") < 3 and variable_meant(label)]
        plain = any(len(label) > 2 and label.casefold() not in ("air", "rain", "rainfall") for label in meant)
        if plain and 2 * len(meant) >= len(labels) and not names_a_site(sheet.header[column]):
            return column
    return None


def keep_element(sheet: Sheet, column: int, variable: Variable, wanted: str | None, *, certain: bool = False) -> None:
    """Leave out the rows of other variables. With `certain`, the column of values is named for this one."""
    found, codes = sheet.distinct(column)
    labels, where = [label for (label,) in found], f"{sheet.path}, column {sheet.header[column]!r}"
    name = tidy(wanted or variable.name).casefold()
    chosen = [label for label in labels if label.casefold() == name]
    if wanted and not chosen:
        raise UserError(where, f"no row has {wanted!r}", suggestion(wanted, labels))
    if not chosen:
        meant = variable_meant(variable.name)
        chosen = [label for label in labels if meant and variable_meant(label) == meant]
    foreign = variable.name in KNOWN and any(map(variable_meant, labels))
    if not chosen and not foreign and (certain or len(labels) == 1):
        if variable.name in KNOWN and not certain:
            detail = f"{labels[0]!r} in the column {sheet.header[column]!r} is taken as {variable.name}"
            sheet.note("assumed variable", detail, warning=True)
        return
    if len({label.casefold() for label in chosen}) != 1:
        verdict = "several could be" if chosen else "none is plainly"
        cause = f"its rows are of {listed(labels)}, and {verdict} {variable.name}"
        setting = "`element:` under `table`" if sheet.options else "`variable:`"
        raise UserError(where, cause, f"Give a table of {variable.long_name}, or name the rows to take with {setting}.")
    rows = np.isin(labels, chosen)[codes]
    if not rows.all():
        others = listed([repr(label) for label in labels if label not in chosen])
        detail = f"took the {rows.sum():,} rows of {chosen[0]!r} as {variable.name}, and left out those of {others}"
        sheet.note("rows of other variables", detail, warning=True)
        sheet.keep(rows)


def _is_decimal(cell: str) -> bool:
    return cell.lstrip("-")[:1].isdigit() and not {".", ","}.isdisjoint(cell)
