"""HTTP, with everything that can go wrong on the other side turned into a `Failure`."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import requests
import urllib3

from truespread import __version__
from truespread.archives.retry import Failure, Unreachable

TIMEOUT = (10, 60)  # seconds to connect, and of silence afterwards
CHUNK = 1 << 16

_PASSING = {408, 425, 429, 500, 502, 503, 504}
_HEADERS = {"User-Agent": f"truespread/{__version__}", "Accept-Encoding": "identity"}


@contextmanager
def reply(
    address: str,
    *,
    method: str = "GET",
    query: Mapping[str, Any] | None = None,
    headers: Mapping[str, str] = {},
    body: Any = None,
    timeout: tuple[float, float] | None = None,
) -> Iterator[requests.Response]:
    """A successful reply, its body still to be read. `body` is sent as JSON."""
    sent = {"params": query, "headers": {**_HEADERS, **headers}, "json": body}
    with as_failures(), requests.request(method, address, stream=True, timeout=timeout or TIMEOUT, **sent) as got:
        if not got.ok:
            raise _refusal(got, f"HTTP {got.status_code} {got.reason}")
        yield got


@contextmanager
def as_failures() -> Iterator[None]:
    try:
        yield
    except requests.HTTPError as error:
        if error.response is None:
            raise Failure(str(error)) from None
        raise _refusal(error.response, str(error)) from None
    except requests.exceptions.SSLError as error:
        raise Failure(f"no secure connection ({_root(error)})", passing="CERTIFICATE" not in str(error)) from None
    except requests.Timeout:
        raise Unreachable("no answer in time", passing=True) from None
    except requests.ConnectionError as error:
        raise Unreachable(f"the connection failed ({_root(error)})", passing=True) from None
    except requests.exceptions.ChunkedEncodingError:
        raise Failure("the connection was cut", passing=True) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise Failure(str(error)) from None


def keep_packed(response: requests.Response) -> None:
    """Let a gzip body come as it is, so that its size and its ranges count the bytes that are stored."""
    if response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip"):
        del response.headers["Content-Encoding"], response.raw.headers["Content-Encoding"]


def total_size(response: requests.Response) -> int | None:
    """The size of the whole file, if the reply tells it."""
    if response.headers.get("Content-Encoding", "identity") != "identity":
        return None
    partial = response.status_code == 206
    size = response.headers.get("Content-Range" if partial else "Content-Length", "").rpartition("/")[2]
    return int(size) if size.isdecimal() else None


def http_date(text: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(text)
    except ValueError:
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _refusal(response: requests.Response, cause: str) -> Failure:
    """Retry-After is a number of seconds or a date (RFC 9110, section 10.2.3)."""
    asked = response.headers.get("Retry-After", "").strip()
    date = http_date(asked)
    wait = float(asked) if asked.isdecimal() else max(date.timestamp() - time.time(), 0) if date else 0
    cause += f", asking to wait {wait:.0f} s" if wait else ""
    return Failure(cause, passing=response.status_code in _PASSING, wait=wait, status=response.status_code)


def _root(error: BaseException) -> str:
    """The operating system's few words, under several layers of wrapping."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error)
