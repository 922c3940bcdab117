"""Whether a study will need a key that the user lacks, known before any job starts."""

from collections.abc import Iterable, Sequence

from truespread.archives import cds
from truespread.archives.account import HOW_TO_GET_A_KEY, Account
from truespread.archives.cache import recorded
from truespread.archives.settings import Archives
from truespread.archives.sources import Request
from truespread.core.errors import UserError


def missing_credentials(
    requests: Iterable[Request], archives: Archives, keyless: Sequence[str] = ()
) -> UserError | None:
    """The error to show if something must still come from the Climate Data Store and there is no usable key.

    `keyless` are references of the study to use in place of all, if the same results can be had from them.
    """
    requests = list(requests)
    blocked = [request for request in requests if request.kind == "cds" and not _cached(request, archives)]
    if not blocked or not (fault := Account.find(archives).fault):
        return None
    example = f"files: {{{blocked[0].variable}: /path/to/*.nc}}"
    cures = [
        HOW_TO_GET_A_KEY,
        f"Or, if you have the data, write `{example}` in place of `cds:` in a copy of the study.",
        f"Or go on without {'a key' if keyless else 'them'}: {_without(blocked, requests, keyless)}",
    ]
    return UserError(", ".join(dict.fromkeys(request.owner for request in blocked)), fault, "\n  ".join(cures))


def _cached(request: Request, archives: Archives) -> bool:
    return all(recorded(file.path) for file in cds.wanted(request, archives, None))


def _without(blocked: list[Request], requests: list[Request], keyless: Sequence[str]) -> str:
    def names(among: list[Request], role: str) -> list[str]:
        return list(dict.fromkeys(request.name for request in among if request.role == role))

    settings = []
    if references := names(blocked, "reference"):
        others = keyless or [name for name in names(requests, "reference") if name not in references]
        settings.append(f"use_references={','.join(others) or 'NAME'}")
    if models := names(blocked, "model"):
        settings.append(f"skip_models={','.join(models)}")
    return f"--config {' '.join(settings)}"
