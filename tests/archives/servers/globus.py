"""ESGF's index in Globus Search, as the bridge's source and globus-sdk describe it."""

import json

from tests.archives.servers.base import Reply, Server
from tests.archives.servers.esgf import matches

UUID = "a8ef4320-9e5a-4793-837b-c45161ca1845"


class Globus(Server):
    def __init__(self):
        super().__init__()
        self.page = 10_000
        self.records = []
        self.endpoint = f"{self.url}/v1/index/{UUID}/search"

    def answer(self, call):
        if self.url + call.path != self.endpoint:
            return Reply.json({"code": "NotFound.NoSuchIndex"}, 404)
        query = json.loads(call.body) if call.headers.get("Content-Type") == "application/json" else {}
        start, limit = query.get("offset", 0), query.get("limit", 10)
        if call.method != "POST" or not _valid(query) or start + limit > 10_000:
            return Reply.json({"code": "BadRequest.ValidationError"}, 400)
        terms = {one["field_name"]: one["values"] for one in query["filters"]}
        found = [record for record in self.records if matches(record, terms)]
        hits = [
            {"subject": record.get("id"), "entries": [{"entry_id": "file", "content": record}]}
            for record in found[start : start + min(limit, self.page)]
        ]
        counts = {"total": len(found), "count": len(hits), "offset": start}
        return Reply.json({**counts, "has_next_page": start + len(hits) < len(found), "gmeta": hits})


def _valid(query):
    filters = query.get("filters")
    known = set(query) <= {"@version", "q", "advanced", "filters", "limit", "offset"}
    return known and filters and all(one["type"] == "match_any" and isinstance(one["values"], list) for one in filters)
