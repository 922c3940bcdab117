"""What is computed: a case is a variable against a reference, and a run is a weighting and a method on a case."""

from typing import NamedTuple

from truespread.methods import EVERY_METHOD
from truespread.weights import UNWEIGHTED, WEIGHTINGS

BASELINE = "climatology"
RAW = "gaussian"  # the method that leaves the ensemble as it is


class Case(NamedTuple):
    variable: str
    reference: str

    def run(self, weighting: str, method: str) -> "Run":
        """A method that needs no weighting has one run, whichever is asked for."""
        return Run(*self, weighting if EVERY_METHOD[method].weighted else UNWEIGHTED, method)

    @property
    def baseline(self) -> "Run":
        return self.run(UNWEIGHTED, BASELINE)

    @property
    def folder(self) -> str:
        return "/".join(self)


class Run(NamedTuple):
    variable: str
    reference: str
    weighting: str
    method: str

    @property
    def case(self) -> Case:
        return Case(self.variable, self.reference)

    @property
    def folder(self) -> str:
        return "/".join(self)

    @property
    def label(self) -> str:
        return self.method if self.weighting == UNWEIGHTED else f"{self.weighting} / {self.method}"

    @property
    def words(self) -> str:
        """In a sentence."""
        return in_words(self.label)

    @property
    def title(self) -> str:
        method = EVERY_METHOD[self.method].title
        return method if self.weighting == UNWEIGHTED else f"{method}, {WEIGHTINGS[self.weighting]}"


def in_words(label: str) -> str:
    """A run's `label` for a reader, such as "asymmetric (equal weights)". Any other label is kept."""
    weighting, _, method = label.rpartition(" / ")
    if method not in EVERY_METHOD or weighting not in ("", *WEIGHTINGS):
        return label
    return EVERY_METHOD[method].title + (f" ({WEIGHTINGS[weighting]})" if weighting else "")
