"""ESGF's STAC indexes, with the oddities of the replies that esmporium/esmporium recorded in 2026."""

import base64
import json

from tests.archives.servers.base import Reply, Server

_FACETS = ("source_id", "experiment_id", "variant_label", "table_id", "variable_id", "grid_label")
_CONFORMS = ("core", "item-search", "item-search#filter")
_KEYS = {"collections", "limit", "filter", "filter-lang", "token"}


class Stac(Server):
    """It takes the same `records` as the other indexes, and holds those of CMIP6."""

    def __init__(self, *, west=False):
        super().__init__()
        self.west = west
        self.page = 10_000
        self.records = []
        self.endpoint = self.url
        self.alias = self.url  # its other name, which the links to further pages have
        self.edit = lambda item: item

    def answer(self, call):
        if call.method == "GET" and call.path == "/":
            return Reply.json(self._landing_page())
        if (call.method, call.path) != ("POST", "/search"):
            return Reply.json({"detail": "Not Found"}, 404)
        query = json.loads(call.body)
        if set(query) - _KEYS or not 1 <= query.get("limit", 10) <= 10_000 or query.get("filter-lang") != "cql2-json":
            return Reply.json({"code": "RequestValidationError"}, 400)
        named = [name.upper() if self.west else name for name in query.get("collections", ["CMIP6"])]
        found = [item for item in self.items if "CMIP6" in named and _holds(query["filter"], item["properties"])]
        after = base64.b64decode(query.get("token", "")).decode()
        rest = [item for item in found if item["id"] > after]
        features, links = rest[: min(query.get("limit", 10), self.page)], []
        if len(features) < len(rest):
            body = query | {"token": base64.b64encode(features[-1]["id"].encode()).decode()}
            links.append({"rel": "next", "method": "POST", "href": f"{self.alias}/search", "body": body})
        total = {"numMatched": len(found), "context": {"matched": len(found)}}
        total = total if self.west else {"numberMatched": len(found)}
        return Reply.json({"type": "FeatureCollection", "features": features, "links": links, **total})

    @property
    def items(self):
        """One for each version of a data set. A further record of a file is an alternate of its asset."""
        items = {}
        for record in (record for record in self.records if record["project"] == ["CMIP6"]):
            name = record["dataset_id"].partition("|")[0]
            assets = items.setdefault(name, self._item(name, record))["assets"]
            asset = _asset(record)
            if (first := assets.setdefault(record["title"], asset)) is not asset:
                replica = {key: asset[key] for key in ("href", "type", "alternate:name")}
                first.setdefault("alternate", {})[record["data_node"]] = replica
        return [self.edit(items[name]) for name in sorted(items)]

    def _item(self, name, record):
        properties = {
            **{f"cmip6:{facet}": record[facet][0] for facet in _FACETS},
            "cmip6:member_id": f"s2020-{record['variant_label'][0]}",  # wrong, as on many real items
            "start_datetime": "1970-01-01T00:00:00Z",  # likewise
            "end_datetime": "1970-01-01T00:00:01Z",
            "version": name.rpartition(".v")[2],
            **{key: record[key] for key in ("latest", "retracted")},
        }
        others = {
            "globus": {"type": "text/html", "href": f"{self.url}/file-manager?origin_path={record['title']}"},
            "reference_file": {"type": "application/kerchunk", "href": f"{self.url}/{name}.parq", "roles": None},
        }
        assets = others if self.west else {}
        return {"type": "Feature", "id": name, "collection": "CMIP6", "properties": properties, "assets": assets}

    def _landing_page(self):
        search = {"rel": "search", "type": "application/geo+json", "method": "POST", "href": f"{self.url}/search"}
        conforms = [f"https://api.stacspec.org/v1.0.0/{name}" for name in _CONFORMS]
        about = {"type": "Catalog", "id": "esgf", "description": "A stand-in", "stac_version": "1.1.0"}
        return about | {"conformsTo": conforms, "links": [search]}


def _asset(record):
    [address] = (link.partition("|")[0] for link in record["url"] if link.endswith("|HTTPServer"))
    return {
        "href": address,
        "type": "application/netcdf",
        "alternate:name": record["data_node"],
        "file:size": record["size"],
        "file:checksum": {"SHA256": "1220", "MD5": "d50110"}[record["checksum_type"][0]] + record["checksum"][0],
    }


def _holds(term, properties):
    """CQL2. A property that the item lacks matches nothing, and is no error."""
    if term["op"] in ("and", "or"):
        return (all if term["op"] == "and" else any)(_holds(inner, properties) for inner in term["args"])
    name, wanted = term["args"]
    return properties.get(name["property"].removeprefix("properties.")) in {"in": wanted, "=": [wanted]}[term["op"]]
