#!/usr/bin/env python3
"""Writes the files of one workload into a folder. `workloads/folder.py` lists them."""

import sys
from pathlib import Path

from harness import command_line
from workloads import sources
from workloads.catalogue import WORKLOADS

if __name__ == "__main__":
    parser = command_line.parser(__doc__, "seed", "data")
    parser.add_argument("name", choices=WORKLOADS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=command_line.positive, help="in the workload's own unit, such as universities")
    args = parser.parse_args()
    workload = WORKLOADS[args.name]
    if workload.source and (reason := sources.why_unusable(sources.data_sets()[workload.source], args.data)):
        sys.exit(f"error: {args.name}: {reason}")
    try:
        workload.write(args.folder, args.seed, args.data, args.size)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
