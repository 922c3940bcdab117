"""The Climate Data Store's API, as far as its official client uses it."""

import io
import json
import re
import zipfile

from tests.archives.servers.base import Reply
from tests.archives.servers.files import FileServer, bytes_of

KEY = "00000000-0000-0000-0000-000000000000"
DATASETS = ("reanalysis-era-interim", "reanalysis-era5-single-levels-monthly-means")


class Store(FileServer):
    """`produce(dataset, keys)` gives a result's bytes or file, or raises ValueError to fail the job."""

    def __init__(self, produce):
        super().__init__()
        self.produce = produce
        self.endpoint = f"{self.url}/api"
        self.licensed = True
        self.orders = []
        self._states = []

    def answer(self, call):
        path = call.path.removeprefix("/api")
        if call.path in self.files:
            return super().answer(call)
        if path == "/catalogue/v1/messages":
            return Reply.json({"messages": []})
        if path.removeprefix("/catalogue/v1/collections/") in DATASETS:
            return Reply.json({"id": path.rpartition("/")[2]})
        if path.startswith("/retrieve/") and call.headers.get("PRIVATE-TOKEN") != KEY:
            return _problem(401, "Authentication failed")
        if (match := re.fullmatch(r"/retrieve/v1/processes/([^/]+)(/execution)?", path)) and match[1] in DATASETS:
            return self._submit(match[1], json.loads(call.body)["inputs"]) if match[2] else Reply.json({})
        if match := re.fullmatch(r"/retrieve/v1/jobs/(\d+)(/results)?", path):
            return self._results(int(match[1])) if match[2] else self._status(int(match[1]))
        return _problem(404, "not found")

    def _submit(self, dataset, keys):
        if not self.licensed:
            return _problem(403, "required licences not accepted")
        job = len(self.orders)
        self.orders.append((dataset, keys))
        try:
            self.put(f"/cache/{job}", self.produce(dataset, keys))
            self._states.append(["accepted", "running", "successful"])
        except ValueError:
            self._states.append(["accepted", "failed"])
        return Reply.json({"links": [{"rel": "monitor", "href": f"{self.endpoint}/retrieve/v1/jobs/{job}"}]}, 201)

    def _status(self, job):
        states = self._states[job]
        return Reply.json({"status": states.pop(0) if len(states) > 1 else states[0]})

    def _results(self, job):
        if (path := f"/cache/{job}") not in self.files:
            return Reply.json({"title": "The job has failed", "traceback": "MARS returned no data"}, 400)
        asset = {"href": self.url + path, "file:size": len(bytes_of(self.files[path])), "type": "application/netcdf"}
        return Reply.json({"asset": {"value": asset}})


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, bytes_of(content))
    return buffer.getvalue()


def _problem(status, title):
    return Reply.json({"title": title}, status)
