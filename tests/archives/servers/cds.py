"""The Climate Data Store's API (ecmwf-projects/cads-processing-api-service), as far as its client uses it."""

import io
import json
import re
import uuid
import zipfile

from tests.archives.servers.base import Reply
from tests.archives.servers.files import FileServer, bytes_of

KEY = "00000000-0000-0000-0000-000000000000"
QUEUE_IS_FULL = (
    "Number queued requests for this dataset is temporarily limited. Please configure your scripts accordingly",
    "Maximum number queued requests for this dataset has been reached.",
)
DATASETS = ("reanalysis-era-interim", "reanalysis-era5-single-levels-monthly-means")


class Store(FileServer):
    """`produce(dataset, keys)` gives a result's bytes or file, or raises ValueError to fail the job."""

    def __init__(self, produce):
        super().__init__()
        self.produce = produce
        self.endpoint = f"{self.url}/api"
        self.licensed = True
        self.orders = []
        self.rejections = []  # the reasons for which the next orders are first accepted, and then rejected
        self.jobs = {}  # for each id, its states to come and the problem that it ends in
        self.expired = set()
        self._sizes = {}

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
        if match := re.fullmatch(r"/retrieve/v1/jobs/([\w-]+)(/results)?", path):
            if match[1] not in self.jobs:
                return _problem(404, "job not found")
            return self._results(match[1]) if match[2] else self._status(match[1])
        return _problem(404, "not found")

    def _submit(self, dataset, keys):
        if not self.licensed:
            return _problem(403, "required licences not accepted")
        job = str(uuid.UUID(int=len(self.orders) + 1))
        self.orders.append((dataset, keys))
        self.jobs[job] = self._fate(job, dataset, keys)
        return Reply.json({"jobID": job, "status": "accepted", "links": [self._link(job, "monitor")]}, 201)

    def _fate(self, job, dataset, keys):
        if self.rejections:
            return ["accepted", "rejected"], {"title": "The job has been rejected", "traceback": self.rejections.pop(0)}
        try:
            result = self.produce(dataset, keys)
        except ValueError:
            return ["accepted", "failed"], {"title": "The job has failed", "traceback": "MARS returned no data"}
        self.put(f"/cache/{job}", result)
        self._sizes[job] = len(bytes_of(result))
        return ["accepted", "running", "successful"], None

    def _link(self, job, relation):
        return {"rel": relation, "href": f"{self.endpoint}/retrieve/v1/jobs/{job}"}

    def _status(self, job):
        states, _ = self.jobs[job]
        state = states.pop(0) if len(states) > 1 else states[0]
        return Reply.json({"jobID": job, "status": state, "links": [self._link(job, "self")]})

    def _results(self, job):
        (states, problem), path = self.jobs[job], f"/cache/{job}"
        if problem:
            return Reply.json(problem, 400)
        if states != ["successful"]:
            return _problem(404, "results not ready")
        if job in self.expired:
            return _problem(404, "results expired")
        asset = {"href": self.url + path, "file:size": self._sizes[job], "type": "application/netcdf"}
        return Reply.json({"asset": {"value": asset}})


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, bytes_of(content))
    return buffer.getvalue()


def _problem(status, title):
    return Reply.json({"title": title}, status)
