"""The kinds of ESGF index, and which of them lies behind an address."""

import re

from truespread.archives import globus, solr, stac
from truespread.archives.drs import File
from truespread.archives.paging import Overflow, Question
from truespread.archives.retry import Failure

GLOBUS, BRIDGE, STAC, SOLR = "Globus", "bridge", "STAC", "Solr"

_SIGNS = {SOLR: r"/esg-search(/|$)", BRIDGE: r"/[^/]*bridge$", GLOBUS: r"/v1/index/", STAC: r"\.esgf\.io(/search)?$"}
_SEARCHES = {SOLR: solr.listed, BRIDGE: solr.listed, GLOBUS: globus.listed, STAC: stac.listed}


def kind_of(index: str) -> str | None:
    """As far as the address tells."""
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, index)), None)


def may_hold(kind: str | None, project: str) -> bool:
    return kind != STAC or project == stac.PROJECT


def answer(question: Question) -> tuple[str, list[File]]:
    """The kind of the index, and the files that it lists. One of unknown kind is asked in each way in turn."""
    known, failures = kind_of(question.index), []
    for kind in [known] if known else [SOLR, STAC, GLOBUS]:
        try:
            return kind, _SEARCHES[kind](question)
        except Failure as failure:
            failure.passing |= (kind, failure.status) == (BRIDGE, 401)  # its own login at Globus has lapsed
            if failure.passing or isinstance(failure, Overflow):
                raise
            failures.append(failure)
    raise failures[0]
