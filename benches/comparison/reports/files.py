"""Writes the tables and charts: beside the JSON of a run, or into the manual."""

import re
from pathlib import Path

from harness import results as stored
from harness.results import Results
from reports import tables
from reports.charts import charts

#: A part of a page that is made from the results. Its name is one of `tables.SECTIONS`.
MARKED = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def page(results: Results) -> str:
    sections = {
        "Workloads": tables.workloads(results),
        "From scratch": tables.scratch(results),
        "Under changes": tables.changes(results),
        "Sustained changes": tables.throughput(results),
        "Shapes of rule": tables.shapes(results),
        "Not measured": tables.gaps(results),
    }
    shown = (f"## {title}\n\n{text}\n" for title, text in sections.items() if text not in ("", tables.NOT_MEASURED))
    return "\n".join([f"# Results\n\n{tables.setting(results)}\n", *shown])


def write_charts(results: Results, folder: Path) -> None:
    drawn = charts(results)
    for name in ("scratch.svg", "memory.svg", "changes.svg"):
        if name in drawn:
            (folder / name).write_text(drawn[name], encoding="utf-8")
        else:
            (folder / name).unlink(missing_ok=True)


def write_folder(results: Results, folder: Path) -> None:
    (folder / "results.md").write_text(page(results), encoding="utf-8")
    write_charts(results, folder)


def fill(text: str, results: Results) -> str:
    return MARKED.sub(lambda part: f"{part[1]}{tables.SECTIONS[part[2]](results)}\n{part[3]}", text)


def write_manual(results: Results, repository: Path) -> None:
    if results["failed"]:
        raise ValueError(f"the run has failures: {', '.join(results['failed'])}")
    folder = repository / "docs" / "performance"
    folder.mkdir(exist_ok=True)
    stored.write(results, folder / "results.json")
    # The pages are made from the numbers as they are stored, which are rounded.
    results = stored.read(folder / "results.json")
    write_charts(results, folder)
    for path in (repository / "README.md", repository / "docs" / "performance.md"):
        path.write_text(fill(path.read_text(encoding="utf-8"), results), encoding="utf-8")
