"""Tables and charts."""

import unittest
from xml.etree import ElementTree

from harness import results
from harness.install import ROOT
from harness.results import Results, Run, Scratch, Setting
from reports import charts, files, tables


def example() -> Results:
    times = {"n3flow": (2.0, 100), "ascent": (3.0, 40), "ascent-parallel": (1.0, 80)}
    runs = {who: Run(seconds=time, mb=mb, count=9, every_seconds=[time]) for who, (time, mb) in times.items()}
    found = results.empty(Setting(date="2026-01-01", version="n3flow 0.1.0", machine="2 cores", workers=2, seed=1))
    found["scratch"]["closure"] = Scratch(count=9, runs=runs, unfinished={"nemo": "over 60 s"})
    return found


class Reports(unittest.TestCase):
    def test_a_peer_is_shown_in_its_fastest_mode(self) -> None:
        header, _, row = tables.scratch(example()).splitlines()
        self.assertEqual(header, "| Workload | n3flow | Ascent | Nemo |")
        self.assertEqual(row, "| `closure` | 2.00 s, 100 MB | **1.00 s**, 80 MB | over 60 s |")

    def test_every_loss_is_named(self) -> None:
        slower, larger = tables.losses(example()).splitlines()
        self.assertIn("`closure` (Ascent, 50%)", slower)
        self.assertIn("`closure` (Ascent, 40%)", larger)

    def test_bars_are_in_proportion(self) -> None:
        svg = ElementTree.fromstring(charts.charts(example())["scratch.svg"])
        ours, theirs = (float(bar.attrib["width"]) for bar in svg.findall("{*}rect"))
        self.assertEqual(ours, 2 * theirs)

    def test_only_the_marked_parts_of_a_page_are_replaced(self) -> None:
        page = "Before\n<!-- figures: setting -->\nold\n<!-- end -->\nAfter\n"
        self.assertEqual(files.fill(page, example()), page.replace("old", tables.setting(example())))

    def test_the_manual_has_the_figures_of_its_run(self) -> None:
        repository = ROOT.parent.parent
        found = results.read(repository / "docs" / "performance" / "results.json")
        for name in ("README.md", "docs/performance.md"):
            text = (repository / name).read_text(encoding="utf-8")
            self.assertEqual(text, files.fill(text, found), f"run report.py --manual to mend {name}")
