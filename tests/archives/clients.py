"""Clients that are not ours, pointed at stand-ins. Given [[kind, address, facets], ...], it prints the files found.

It is a process of its own, so that its guard is in place before they are imported. Left to their defaults, esgpull
would ask IPSL and CEDA and globus-sdk would ask Globus: every address is set here, and any other ends the process.
"""

import json
import os
import sys

REFUSED = 70


def guard(event, arguments):
    """Python calls this before it looks a name up, connects or sends."""
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        host = arguments[1] and arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", b"127.0.0.1"):
        print(f"{host} would have been contacted", file=sys.stderr, flush=True)
        os._exit(REFUSED)


def by_esgpull(kind, address, facets):
    from esgpull.config import API, Config
    from esgpull.context.solr import SolrContext
    from esgpull.context.stac import StacContext
    from esgpull.models import Query

    config = Config(api=API(index_node=address, stac_url=address, page_limit=2))
    context = (StacContext if kind == "stac" else SolrContext)(config=config)
    files = context.files(Query(selection=facets, options={"retracted": False}), max_hits=None)
    plain = {file.url: file.url.replace("https://", "http://") for file in files}  # it upgrades every address
    return [(file.filename, file.version, plain[file.url], file.size, file.checksum[-64:]) for file in files]


def by_globus_sdk(kind, address, facets):
    from globus_sdk import SearchClient, SearchQueryV1

    base, _, path = address.partition("/v1/index/")
    terms = {**facets, "type": ["File"], "latest": [True]}
    filters = [{"type": "match_any", "field_name": name, "values": values} for name, values in terms.items()]
    pages = SearchClient(base_url=base).paginated.post_search(path.split("/")[0], SearchQueryV1(filters=filters))
    return [
        (one["title"], one["instance_id"].split(".")[-3], link.split("|")[0], one["size"], one["checksum"][0])
        for one in (hit["entries"][0]["content"] for hit in pages.items())
        for link in one["url"]
        if link.endswith("HTTPServer")
    ]


if __name__ == "__main__":
    sys.addaudithook(guard)
    searches = json.loads(sys.argv[1])
    print(json.dumps([(by_globus_sdk if search[0] == "globus" else by_esgpull)(*search) for search in searches]))
