"""Installs the peers from their packages, under `$PEERS_HOME` or else `~/.cache/n3flow-peers`."""

import hashlib
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from harness.process import RunError

ROOT = Path(__file__).resolve().parent.parent
COMPILED = ROOT / "compiled-peers"
HOME = Path(os.environ.get("PEERS_HOME") or Path.home() / ".cache" / "n3flow-peers").resolve()


def call(*command: str | Path) -> None:
    """Shows the output only on failure, since the code that FlowLog generates gets warnings."""
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    except OSError as error:
        raise RunError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        raise RunError(f"cannot install a peer:\n{done.stdout}")


@cache
def python() -> Path:
    """The Python that has Nemo, sparq and reasonable."""
    wanted, installed = ROOT / "peer-requirements.txt", HOME / "installed.txt"
    if not installed.exists() or installed.read_text() != wanted.read_text():
        print(f"Installing the Python peers in {HOME}.", file=sys.stderr)
        call(sys.executable, "-m", "venv", HOME)
        call(HOME / "bin" / "pip", "install", "--quiet", "--requirement", wanted)
        shutil.copyfile(wanted, installed)
    return HOME / "bin" / "python"


def checksum(binary: str) -> str:
    """Of the sources that go into one of the compiled peers."""
    patterns = ["Cargo.*", "src/*.rs", f"src/bin/{binary}/*.rs"]
    if binary == "flowlog-peer":
        patterns += ["build.rs", "rules/*"]
    paths = sorted(path for pattern in patterns for path in COMPILED.glob(pattern))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()


@cache
def compiled(binary: str) -> Path:
    """`ascent-peer` or `flowlog-peer`, built again if its sources have changed.

    Cargo can't be left to decide that. FlowLog has it watch the programs that the build script writes, so to Cargo
    every build is stale.
    """
    target = HOME / "compiled" / "target"
    path, built_from, sources = target / "release" / binary, target / f"{binary}.sha256", checksum(binary)
    if not (path.exists() and built_from.exists() and built_from.read_text() == sources):
        print(f"Building {binary} in {target}. That takes several minutes.", file=sys.stderr)
        build = ["cargo", "build", "--release", "--quiet", "--locked", "--bin", binary]
        call(*build, "--manifest-path", COMPILED / "Cargo.toml", "--target-dir", target)
        built_from.write_text(sources)
    return path
