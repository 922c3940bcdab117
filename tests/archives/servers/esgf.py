"""An ESGF index, of the Solr kind or the bridge that imitates it."""

import hashlib

from tests.archives.servers.base import Reply, Server
from tests.archives.servers.files import bytes_of

_CONTROLS = {"type", "format", "limit", "offset", "distrib", "latest", "replica"}
_CMIP5 = ("variable", "cmor_table", "model", "experiment", "ensemble")
_CMIP6 = ("variable_id", "table_id", "source_id", "experiment_id", "member_id", "grid_label")
_FACETS = {"project", *_CMIP5, *_CMIP6}


class Index(Server):
    def __init__(self, *, bridge=False):
        super().__init__()
        self.bridge = bridge
        self.page = 10_000
        self.records = []
        self.path = "/esgf-1-5-bridge" if bridge else "/esg-search/search"
        self.endpoint = self.url + self.path

    def answer(self, call):
        query = {key: [part for value in values for part in value.split(",")] for key, values in call.query.items()}
        if call.path != self.path:
            return Reply(404)
        if set(query) - _CONTROLS - _FACETS:
            return Reply(422 if self.bridge else 400)
        if query.get("format") != ["application/solr+json"] and not self.bridge:
            return Reply(body=b'<?xml version="1.0"?><response/>')
        found = [
            record
            for record in self.records
            if query.get("type") == ["File"]
            and all(set(query[facet]) & set(record.get(facet, [])) for facet in _FACETS & set(query))
            and (record["latest"] or query.get("latest") != ["true"])
        ]
        start, limit = int(query.get("offset", [0])[0]), min(int(query.get("limit", [10])[0]), self.page)
        return Reply.json({"response": {"numFound": len(found), "start": start, "docs": found[start : start + limit]}})


def record(node, name, content, *, version="v20120101", product="output1", institute="INST", hashed="SHA256", **fields):
    """Put a file on a data node, and return its record for an index. The facets are read from its name."""
    words = name.split("_")[:-1]
    variable, table, model, experiment, member, *grid = words
    if grid:
        dataset = ["CMIP6", "CMIP", institute, model, experiment, member, table, variable, *grid, version]
    else:
        dataset = ["cmip5", product, institute, model, experiment, "mon", "atmos", table, member, version]
    path, body = f"/thredds/fileServer/{'/'.join(dataset)}/{name}", bytes_of(content)
    node.files[path] = content
    return {
        "title": name,
        "dataset_id": f"{'.'.join(dataset)}|{node.url.removeprefix('http://')}",
        "version": "1",
        "latest": True,
        "retracted": False,
        "size": len(body),
        "checksum": [hashlib.new(hashed.lower(), body).hexdigest()],
        "checksum_type": [hashed],
        "url": [
            f"gsiftp://127.0.0.1:2811/{name}|application/gridftp|GridFTP",
            f"{node.url}/thredds/dodsC/{name}.html|application/opendap-html|OPENDAP",
            f"{node.url}{path}|application/netcdf|HTTPServer",
        ],
        "project": [dataset[0].upper()],
        **{facet: [word] for facet, word in zip(_CMIP6 if grid else _CMIP5, words, strict=True)},
        **fields,
    }


def moved(record, node, elsewhere):
    """The same record with its addresses on another host."""
    return record | {"url": [link.replace(node.url, elsewhere.url) for link in record["url"]]}
