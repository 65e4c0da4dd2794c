"""The real data: where each file is published, and how it is fetched and checked.

A folder of data holds each file compressed with gzip. A checksum is the SHA-256 of the uncompressed contents, so it
doesn't depend on who compressed them.
"""

import gzip
import hashlib
import http.client
import tomllib
import urllib.parse
import urllib.request
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

MANIFEST = Path(__file__).with_name("sources.toml")
HOST = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 60


class FetchError(Exception):
    pass


@dataclass(frozen=True)
class DataFile:
    #: Its path in the folder of data.
    name: str
    #: Its path on the host: the repository, the commit, and the path in that commit.
    location: str
    sha256: str

    def matches(self, compressed: bytes) -> bool:
        try:
            return hashlib.sha256(gzip.decompress(compressed)).hexdigest() == self.sha256
        except (OSError, EOFError, zlib.error):
            return False

    def is_in(self, folder: Path) -> bool:
        path = folder / self.name
        return path.is_file() and self.matches(path.read_bytes())

    def fetch(self, folder: Path, host: str) -> None:
        """The file appears whole and checked, or not at all."""
        url = f"{host.rstrip('/')}/{urllib.parse.quote(self.location)}"
        try:
            with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response:
                body: bytes = response.read()
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise FetchError(f"cannot fetch {url}: {error}") from error
        compressed = body if self.location.endswith(".gz") else gzip.compress(body, mtime=0)
        if not self.matches(compressed):
            raise FetchError(f"{url} does not have the checksum {self.sha256}")
        path = folder / self.name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_bytes(compressed)
        partial.replace(path)


def data_sets(manifest: Path = MANIFEST) -> dict[str, list[DataFile]]:
    return {
        name: [
            DataFile(f"{name}/{file}", f"{entry['repository']}/{entry['commit']}/{about['path']}", about["sha256"])
            for file, about in entry["files"].items()
        ]
        for name, entry in tomllib.loads(manifest.read_text()).items()
    }


def why_unusable(files: Iterable[DataFile], folder: Path | None) -> str | None:
    """What keeps a workload from reading these files, if anything does."""
    if folder is None:
        return "it needs real data: fetch that with fetch_data.py FOLDER, and pass --data FOLDER"
    for file in files:
        if not file.is_in(folder):
            fault = "has the wrong checksum" if (folder / file.name).exists() else "is missing"
            return f"{folder / file.name} {fault}: run fetch_data.py {folder}"
    return None
