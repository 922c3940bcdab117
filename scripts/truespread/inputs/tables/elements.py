"""Tables in which a column names the variable of each row, as `element` does with TMAX, TMIN and PRCP."""

from collections.abc import Collection

import numpy as np

from truespread.core.errors import UserError, suggestion
from truespread.core.variables import KNOWN, Variable
from truespread.inputs.tables.names import tidy
from truespread.inputs.tables.numbers import MISSING_WORDS
from truespread.inputs.tables.sheet import Sheet, listed
from truespread.inputs.tables.sitecolumns import names_a_site
from truespread.inputs.tables.vocabulary import ELEMENT, key, variable_meant


def element_column(sheet: Sheet, taken: Collection[int], *, by_content: bool = True) -> int | None:
    """By its name, or because it holds the names of variables."""
    words = {
        column: {cell for cell in sheet.sample(column) if cell[0].isalpha() and cell.casefold() not in MISSING_WORDS}
        for column, name in enumerate(sheet.header)
        if name and column not in taken
    }
    called = [column for column, labels in words.items() if labels and key(sheet.header[column]) in ELEMENT]
    holding = (column for column in words if by_content and _are_variables(words[column], sheet.header[column]))
    return called[0] if called else next(holding, None)


def _are_variables(labels: set[str], name: str) -> bool:
    """TX may be a state, and "rain" the weather."""
    meant = [label for label in labels if label.count(" ") < 3 and variable_meant(label)]
    plain = any(len(label) > 3 and label.casefold() not in ("rain", "rainfall") for label in meant)
    return plain and len(meant) >= len(labels) * (1 if names_a_site(name) else 0.5)


def keep_element(sheet: Sheet, column: int, variable: Variable, wanted: str | None, *, certain: bool = False) -> None:
    """Leave out the rows of other variables. With `certain`, the column of values is named for this one."""
    found, codes = sheet.distinct(column)
    labels, where = [label for (label,) in found], f"{sheet.path}, column {sheet.header[column]!r}"
    name = tidy(wanted or variable.name).casefold()
    chosen = [label for label in labels if label.casefold() == name or key(label) == key(name) != ""]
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
    if len(set(map(key, chosen))) != 1:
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
