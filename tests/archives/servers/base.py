"""An HTTP server on loopback whose answers can be spoilt, one request at a time."""

import json
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


@dataclass
class Call:
    method: str
    path: str
    query: dict
    headers: Message
    body: bytes


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    cut_after: int | None = None  # bytes of the body that are sent before the connection closes
    announced: bool = True  # whether Content-Length is sent

    @classmethod
    def json(cls, content, status=200):
        return cls(status, json.dumps(content).encode(), {"Content-Type": "application/json"})


class Server:
    """A context manager. Subclasses define `answer(call) -> Reply`."""

    def __init__(self):
        self.calls = []
        self._faults = []
        self._lock = threading.Lock()
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.respond = self._respond
        self.url = f"http://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        with suppress(OSError):  # on Linux this wakes the server, which would else sleep until its next poll
            self._http.socket.shutdown(socket.SHUT_RDWR)
        self._http.shutdown()
        self._http.server_close()

    def spoil(self, fault, *, times=1, path=""):
        """Pass the next replies to paths that contain `path` through `fault`; all of them if `times` is None."""
        self._faults.append({"fault": fault, "times": times, "path": path})

    def mend(self):
        self._faults.clear()

    def _respond(self, call):
        with self._lock:
            self.calls.append(call)
            reply = self.answer(call)
            for entry in self._faults:
                if entry["path"] in call.path and entry["times"] != 0:
                    entry["times"] = entry["times"] and entry["times"] - 1
                    return entry["fault"](reply)
            return reply


class Dead:
    """A port that is reserved but not listened on, so that every connection is refused."""

    def __enter__(self):
        self._socket = socket.socket()
        self._socket.bind(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._socket.getsockname()[1]}"
        return self

    def __exit__(self, *error):
        self._socket.close()


class Mute(Server):
    """It takes every request, and answers none for as long as it runs."""

    def __init__(self):
        super().__init__()
        self._closing = threading.Event()

    def __exit__(self, *error):
        self._closing.set()
        super().__exit__(*error)

    def _respond(self, call):
        self.calls.append(call)
        self._closing.wait()
        return Reply(504)


class Trap(Server):
    """Named as the proxy of another process, it records and refuses whatever would have left this machine."""

    def answer(self, call):
        return Reply(403)

    @property
    def env(self):
        names = {"http_proxy": self.url, "https_proxy": self.url, "no_proxy": "127.0.0.1"}
        return names | {name.upper(): value for name, value in names.items()}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.respond(Call(self.command, parts.path, parse_qs(parts.query), self.headers, body))
        with suppress(ConnectionError):
            self.send_response(reply.status)
            if reply.announced:
                self.send_header("Content-Length", len(reply.body))
            for name, value in reply.headers.items():
                self.send_header(name, value)
            self.end_headers()
            if self.command != "HEAD":
                self.wfile.write(reply.body[: reply.cut_after])

    do_HEAD = do_POST = do_CONNECT = do_GET

    def log_message(self, *arguments):
        pass
