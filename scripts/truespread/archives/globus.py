"""Searching ESGF's Globus index without the bridge. It needs no login."""

from typing import Any

from truespread.archives.drs import File
from truespread.archives.paging import Question, page_size
from truespread.archives.solr import files_in


def listed(question: Question) -> list[File]:
    facets = {"type": ["File"], **question.run.facets, **({"latest": [True]} if question.latest else {})}
    filters = [{"type": "match_any", "field_name": name, "values": values} for name, values in facets.items()]
    address = f"{question.index.removesuffix('/search')}/search"

    def page_from(offset: int) -> tuple[int, list[Any]]:
        with question.page(address, body={"filters": filters, "limit": page_size(offset), "offset": offset}) as page:
            return int(page["total"]), [[entry["content"] for entry in hit["entries"]] for hit in page["gmeta"]]

    return files_in((record for hit in question.records(page_from) for record in hit), question.run)
