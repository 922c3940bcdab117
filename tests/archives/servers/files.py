"""A plain file server, as an ESGF data node and NOAA PSL are."""

import re
import zlib
from pathlib import Path

from tests.archives.servers.base import Reply, Server

MODIFIED = "Tue, 03 Mar 2026 10:00:00 GMT"


class FileServer(Server):
    def __init__(self):
        super().__init__()
        self.files = {}  # for each path, the bytes or the file that holds them
        self.ranges = True
        self.validators = True

    def put(self, path, content):
        self.files[path] = content
        return self.url + path

    @property
    def downloads(self):
        return [call for call in self.calls if call.method == "GET" and call.path in self.files]

    def answer(self, call):
        if call.path not in self.files:
            return Reply(404)
        body = bytes_of(self.files[call.path])
        headers = {"Content-Type": "application/x-netcdf"}
        if self.validators:
            headers |= {"ETag": f'"{zlib.crc32(body):x}"', "Last-Modified": MODIFIED}
        asked = re.fullmatch(r"bytes=(\d+)-(\d*)", call.headers.get("Range", ""))
        if not (asked and self.ranges and call.headers.get("If-Range") in (None, headers.get("ETag"))):
            return Reply(200, body, headers)
        first, last = int(asked[1]), min(int(asked[2] or len(body)), len(body) - 1)
        if first >= len(body):
            return Reply(416, headers={"Content-Range": f"bytes */{len(body)}"})
        return Reply(206, body[first : last + 1], headers | {"Content-Range": f"bytes {first}-{last}/{len(body)}"})


def bytes_of(content):
    return content.read_bytes() if isinstance(content, Path) else content
