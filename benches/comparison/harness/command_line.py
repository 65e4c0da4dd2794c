"""What the scripts share: options, and lines of figures that are held against `--need`."""

import argparse
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from workloads.catalogue import SEED

Figures = Mapping[str, float | str]


@dataclass(frozen=True)
class Need:
    text: str
    key: str
    is_floor: bool
    bound: float

    @staticmethod
    def parse(text: str) -> "Need":
        if not (parts := re.fullmatch(r"(\w+)([<>])(\d*\.?\d+(?:e-?\d+)?)", text)):
            raise argparse.ArgumentTypeError("expected a figure and a bound, such as 'speedup>3' or 'mb<450'")
        return Need(text, parts[1], parts[2] == ">", float(parts[3]))

    def is_met(self, figures: Figures) -> bool:
        value = figures.get(self.key)
        return isinstance(value, float | int) and (value >= self.bound if self.is_floor else value <= self.bound)


def positive(text: str) -> int:
    if not text.isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError("expected a number above 0")
    return int(text)


def parser(description: str | None, *options: str) -> argparse.ArgumentParser:
    """A parser with those of the shared options that are named."""
    found = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    if "command" in options:
        found.add_argument("--command", default="n3flow", type=shlex.split, help="the n3flow to run")
    if "workers" in options:
        found.add_argument("--workers", default=2, type=positive, help="threads for each engine (default: 2)")
    if "seed" in options:
        found.add_argument("--seed", default=SEED, type=int, help="the seed of the generators")
    if "data" in options:
        default = os.environ.get("N3FLOW_DATA") or None
        found.add_argument("--data", default=default, type=Path, help="the folder of real data (default: $N3FLOW_DATA)")
    if "need" in options:
        found.add_argument("--need", action="append", default=[], type=Need.parse, help="fail unless, say, 'mb<450'")
    return found


def check_names(parser: argparse.ArgumentParser, names: Iterable[str], known: Iterable[str]) -> None:
    if unknown := set(names) - set(known):
        parser.error(f"unknown: {', '.join(sorted(unknown))}. Choose from {', '.join(known)}")


def show(name: str, figures: Figures, missed: Iterable[str] = ()) -> None:
    shown = (f"{key}={value:.2f}" if isinstance(value, float) else f"{key}={value}" for key, value in figures.items())
    print(name, *shown, *(f"MISSED {what}" for what in missed), flush=True)


def show_and_check(name: str, figures: Figures, needs: Iterable[Need]) -> bool:
    missed = [need.text for need in needs if not need.is_met(figures)]
    show(name, figures, missed)
    return not missed
