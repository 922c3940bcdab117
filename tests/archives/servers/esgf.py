"""An ESGF index of the Solr kind (ESGF/esg-search), or the bridge that imitates it (esgf2-us/esg_fastapi)."""

import hashlib
import re
from urllib.parse import urlencode

from tests.archives.servers.base import Reply, Server
from tests.archives.servers.files import bytes_of

JSON = "application/solr+json"

_CONTROLS = {"format", "limit", "offset", "distrib", "query", "fields"}
_CMIP5 = ("variable", "cmor_table", "model", "experiment", "ensemble")
_CMIP6 = ("variable_id", "table_id", "source_id", "experiment_id", "member_id", "grid_label")
_FACETS = {"project", "type", "latest", "replica", "retracted", "dataset_id", "variant_label", *_CMIP5, *_CMIP6}


class Index(Server):
    def __init__(self, *, bridge=False):
        super().__init__()
        self.bridge = bridge
        self.page = 10_000
        self.records = []
        self.path = "/esgf-1-5-bridge" if bridge else "/esg-search/search"
        self.endpoint = self.url + self.path

    def answer(self, call):
        if self.bridge and call.path == f"{self.path}/search":
            return Reply(308, headers={"Location": f"{self.endpoint}?{urlencode(call.query, doseq=True)}"})
        if call.path != self.path:
            return Reply(404)
        return self._as_bridge(call) if self.bridge else self._as_solr(call)

    def _as_bridge(self, call):
        """Of a repeated parameter only the last value counts, and no error tells."""
        query = {key: values[-1].split(",") for key, values in call.query.items()}
        if call.method != "GET":
            return Reply(405)
        if (
            set(query) - (_CONTROLS | _FACETS)
            or set(query) & {"fields", "retracted"}
            or _number(query, "offset") > 9999
        ):
            return Reply.json({"detail": [{"type": "extra_forbidden"}]}, 422)
        if _number(query, "offset") + _number(query, "limit") > 10_000:
            return Reply.json({"title": "HTTP Status Error While Connecting to Globus Search"}, 400)
        query.pop("replica", None)
        return self._found(query)

    def _as_solr(self, call):
        query = {key: [part for value in values for part in value.split(",")] for key, values in call.query.items()}
        if set(query) - (_CONTROLS | _FACETS) or _number(query, "limit") > 10_000:
            return Reply(400)
        if "format" not in query:
            return Reply(body=b'<?xml version="1.0"?><response/>')
        for facet, several, one in re.findall(r"(\w+):(?:\(([^)]*)\)|(\S+))", "".join(query.get("query", []))):
            query[facet] = (several or one).split()
        return self._found(query) if query["format"] == [JSON] else Reply(501)

    def _found(self, query):
        terms = {facet: values for facet, values in ({"type": ["Dataset"]} | query).items() if facet in _FACETS}
        found = [record for record in self.records if matches(record, terms)]
        start, limit = _number(query, "offset"), min(_number(query, "limit", 10), self.page)
        return Reply.json({"response": {"numFound": len(found), "start": start, "docs": found[start : start + limit]}})


def _number(query, key, default=0):
    return int(query.get(key, [default])[0])


def matches(fields, terms):
    """Whether each term has a value that the field has. Letter case counts, except in true and false."""

    def spelt(value):
        words = map(str, value if isinstance(value, list) else [value])
        return {word.lower() if word in ("True", "False") else word for word in words}

    return all(spelt(fields.get(name, [])) & spelt(values) for name, values in terms.items())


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
    host, instance = node.url.removeprefix("http://"), ".".join([*dataset, name])
    return {
        "type": "File",
        "title": name,
        "id": f"{instance}|{host}",
        "instance_id": instance,
        "master_id": ".".join([*dataset[:-1], name]),
        "dataset_id": f"{'.'.join(dataset)}|{host}",
        "data_node": host,
        "directory_format_template_": ["%(root)s/%(project)s/%(version)s"],
        "version": "1",
        "latest": True,
        "replica": False,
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
        **({"variant_label": [member.rpartition("-")[2]]} if grid else {}),
        **fields,
    }


def moved(record, node, elsewhere):
    """The same record with its addresses on another host."""
    return record | {"url": [link.replace(node.url, elsewhere.url) for link in record["url"]]}
