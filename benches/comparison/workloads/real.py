"""Workloads that are made from real data, which `fetch_data.py` fetches."""

import csv
import gzip
import re

from workloads.folder import Request, copy_rules

#: How a row of each table of GALEN is written as triples.
GALEN_TABLES = {
    "isMainClass": "{} a el:Named .\n",
    "isSubClass": "{} a el:Negative .\n",
    "subClassOf": "{} el:told {} .\n",
    "subProp": "{} el:subRole {} .\n",
    "conj": "{} el:left {} ; el:right {} .\n",
    "exists": "{} el:role {} ; el:filler {} .\n",
}


def galen(request: Request) -> None:
    with open(request.folder / "data.ttl", "w", encoding="utf-8") as file:
        file.write("@prefix el: <http://example.org/el#> .\n")
        for table, shape in GALEN_TABLES.items():
            with gzip.open(request.data / "galen" / f"{table}.csv.gz", "rt", encoding="utf-8") as rows:
                for row in csv.reader(rows):
                    file.write(shape.format(*(cell if cell.startswith("<") else f"el:x{cell}" for cell in row)))
    copy_rules("galen", request.folder)


def brick(request: Request) -> None:
    """The Brick ontology and nine buildings. The size is the number of copies of each, under new names."""
    source = request.data / "brick"
    buildings = [gzip.decompress(path.read_bytes()).decode() for path in sorted(source.glob("*.ttl.gz"))]
    with open(request.folder / "data.ttl", "w", encoding="utf-8") as file:
        file.write(gzip.decompress((source / "Brick.nt.gz").read_bytes()).decode())
        for copy in range(request.size):
            file.writelines(
                re.sub(r"<http://(buildsys\.org|xbos\.io)/", rf"<http://\1/{copy}/", text) for text in buildings
            )
    copy_rules("brick", request.folder)
