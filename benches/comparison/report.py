#!/usr/bin/env python3
"""Makes the table and the charts again from the JSON of a run, or with --manual puts them into the manual."""

import sys
from pathlib import Path

from harness import command_line, results
from reports import files

if __name__ == "__main__":
    parser = command_line.parser(__doc__)
    parser.add_argument("results", nargs="?", default="target/comparison/results.json", type=Path)
    parser.add_argument(
        "--manual", action="store_true", help="rewrite the figures of README.md and docs/performance.md"
    )
    args = parser.parse_args()
    try:
        found = results.read(args.results)
        if args.manual:
            files.write_manual(found, Path(__file__).resolve().parents[2])
        else:
            files.write_folder(found, args.results.parent)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
