"""Fetching, from a server on loopback."""

import gzip
import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import unittest
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from harness.install import ROOT
from workloads import sources

TABLE, BUILDING = b"a,b\n", b"<urn:a> <urn:b> <urn:c> .\n"
MANIFEST = f"""
[site]
repository = "owner/name"
commit = "c0ffee"

[site.files]
"table.csv.gz" = {{ path = "data/table.csv.gz", sha256 = "{hashlib.sha256(TABLE).hexdigest()}" }}
"hall.ttl.gz" = {{ path = "hall (v1).ttl", sha256 = "{hashlib.sha256(BUILDING).hexdigest()}" }}
"""
TABLE_PATH, BUILDING_PATH = "/owner/name/c0ffee/data/table.csv.gz", "/owner/name/c0ffee/hall%20%28v1%29.ttl"


class Fetching(unittest.TestCase):
    def setUp(self) -> None:
        self.bodies = {TABLE_PATH: gzip.compress(TABLE), BUILDING_PATH: BUILDING}
        self.requests: list[str] = []
        #: How many bytes of each body the server promises and doesn't send.
        self.withheld = 0
        test = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self) -> None:
                test.requests.append(self.path)
                body = test.bodies.get(self.path, b"")
                self.send_response_only(200 if body else 404)
                self.send_header("Content-Length", str(len(body) + test.withheld))
                self.end_headers()
                self.wfile.write(body)

        self.server = self.enterContext(HTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=self.server.serve_forever, args=(0.01,)).start()
        self.addCleanup(self.server.shutdown)
        root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.manifest, self.folder = root / "sources.toml", root / "data"
        self.manifest.write_text(MANIFEST)

    def fetch(self) -> subprocess.CompletedProcess[str]:
        options = ["--host", f"http://127.0.0.1:{self.server.server_port}", "--manifest", str(self.manifest)]
        command = [sys.executable, str(ROOT / "fetch_data.py"), str(self.folder), *options]
        return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"no_proxy": "*"})

    def contents(self) -> dict[str, bytes]:
        return {path.name: gzip.decompress(path.read_bytes()) for path in self.folder.glob("site/*")}

    def why_unusable(self) -> str | None:
        return sources.why_unusable(sources.data_sets(self.manifest)["site"], self.folder)

    def test_files_are_stored_compressed_and_fetched_once(self) -> None:
        self.assertIn("is missing", self.why_unusable() or "")
        self.assertEqual([self.fetch().returncode, self.fetch().returncode], [0, 0])
        self.assertEqual(self.contents(), {"table.csv.gz": TABLE, "hall.ttl.gz": BUILDING})
        self.assertEqual(self.requests, [TABLE_PATH, BUILDING_PATH])
        self.assertIsNone(self.why_unusable())

    def test_a_damaged_file_is_noticed_and_fetched_again(self) -> None:
        self.fetch()
        (self.folder / "site" / "hall.ttl.gz").write_bytes(gzip.compress(BUILDING)[:-9])
        self.assertIn("hall.ttl.gz has the wrong checksum", self.why_unusable() or "")
        self.assertEqual(self.fetch().stdout, "fetched site/hall.ttl.gz\n")
        self.assertIsNone(self.why_unusable())

    def test_a_bad_file_is_not_kept_and_the_others_are(self) -> None:
        for body, message in [(gzip.compress(b"other"), "checksum"), (b"not gzip", "checksum"), (b"", "404")]:
            self.bodies[TABLE_PATH] = body
            done = self.fetch()
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, f"^error: .*table.csv.gz.*{message}")
            self.assertEqual(self.contents(), {"hall.ttl.gz": BUILDING})

    def test_a_transfer_that_breaks_off_leaves_nothing(self) -> None:
        self.withheld = 10
        done = self.fetch()
        self.assertEqual((done.returncode, done.stderr.count("error: cannot fetch"), self.contents()), (1, 2, {}))
