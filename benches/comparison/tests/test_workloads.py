"""The generators, and the checks of the harness, at small sizes."""

import os
import re
import subprocess
import sys
import tempfile
import unittest
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from harness import changes, process, results, scratch
from harness.engines import Bench
from harness.install import ROOT
from harness.process import Limits, WrongAnswerError
from workloads.catalogue import WORKLOADS, Workload

N3FLOW = os.environ.get("N3FLOW", "")
SMALL = {"emr": 300, "lubm": 1, "closure": 60, "closure-acyclic": 60, "same-generation": 40, "points-to": 2}


def small(name: str) -> Workload:
    return replace(WORKLOADS[name], size=SMALL[name], replaced=5)


class WithFolder(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.bench = Bench([N3FLOW], self.root, seed=7)


class Generators(WithFolder):
    def test_a_department_has_the_proportions_of_the_profile(self) -> None:
        text = (self.bench.folder(replace(small("lubm"), replaced=0)) / "data.ttl").read_text()
        departments: dict[str, Counter[str]] = defaultdict(Counter)
        for number, kind in re.findall(r"^<\S+/Department(\d+)/\w+> a :(\w+)", text, re.MULTILINE):
            departments[number][kind] += 1
        self.assertIn(len(departments), range(15, 26))
        for kinds in departments.values():
            faculty = sum(count for kind, count in kinds.items() if kind.endswith(("Professor", "Lecturer")))
            self.assertIn(kinds["FullProfessor"], range(7, 11))
            self.assertIn(kinds["ResearchGroup"], range(10, 21))
            self.assertIn(kinds["UndergraduateStudent"], range(8 * faculty, 14 * faculty + 1))
            self.assertIn(kinds["GraduateStudent"], range(3 * faculty, 4 * faculty + 1))

    def test_the_seed_decides_the_data(self) -> None:
        texts = []
        for number, seed in enumerate([1, 1, 2]):
            small("points-to").write(self.root / str(number), seed, None)
            texts.append((self.root / str(number) / "data.ttl").read_text())
        self.assertEqual([texts[0] == texts[1], texts[0] == texts[2]], [True, False])


class Processes(unittest.TestCase):
    def test_limits_stop_a_process(self) -> None:
        with self.assertRaisesRegex(process.LimitError, "over 0.1 s"):
            process.run([sys.executable, "-c", "import time; time.sleep(60)"], Limits(seconds=0.1))
        with self.assertRaisesRegex(process.RunError, "MemoryError"):
            process.run([sys.executable, "-c", "import time; time.sleep(0.5); bytes(2**31)"], Limits(gigabytes=1))


@unittest.skipUnless(N3FLOW, "set N3FLOW to the binary")
class Runs(WithFolder):
    def test_changes_leave_what_a_fresh_run_finds(self) -> None:
        for name in SMALL:
            with self.subTest(name):
                self.assertEqual(changes.measure(self.bench, small(name), with_flowlog=False)["changes"], 10)

    def test_the_closure_is_that_of_a_search(self) -> None:
        edges = re.findall(r":n(\d+) :edge :n(\d+)", (self.bench.folder(small("closure")) / "data.ttl").read_text())
        pairs = set(edges)
        while longer := {(x, z) for x, y in pairs for start, z in edges if start == y} - pairs:
            pairs |= longer
        self.assertEqual(scratch.measure(self.bench, small("closure"), [], 1)["count"], len(pairs))

    def test_a_wrong_count_fails(self) -> None:
        with self.assertRaisesRegex(WrongAnswerError, "expected 3526862"):
            scratch.measure(replace(self.bench, seed=1), small("closure"), [], 1)

    def test_real_data_is_skipped_aloud(self) -> None:
        choice = ["--parts", "scratch", "--workloads", "galen", "contexts", "--peers", "--repetitions", "1"]
        command = [sys.executable, str(ROOT / "suite.py"), "--command", N3FLOW, "--output", str(self.root), *choice]
        output = subprocess.check_output(command, text=True, env=os.environ | {"N3FLOW_DATA": ""})
        self.assertIn("galen SKIPPED", output)
        found = results.read(self.root / "results.json")
        self.assertEqual((list(found["skipped"]), list(found["scratch"])), (["galen"], ["contexts"]))
        self.assertIn("`galen` was skipped", (self.root / "results.md").read_text())
