#!/usr/bin/env python3
"""Fetches the real data into a folder, and checks it. Files that are already there and right are left alone."""

import sys
from pathlib import Path

from harness import command_line
from workloads import sources


def main() -> int:
    parser = command_line.parser(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="*", help="galen, brick, fhir/bundles or fhir/bulk (default: all)")
    parser.add_argument("--host", default=sources.HOST, help="a mirror that serves OWNER/REPOSITORY/COMMIT/PATH")
    parser.add_argument("--manifest", default=sources.MANIFEST, type=Path, help="the list of files and checksums")
    args = parser.parse_args()
    data_sets, failures = sources.data_sets(args.manifest), 0
    command_line.check_names(parser, args.sets, data_sets)
    for name in args.sets or data_sets:
        for file in data_sets[name]:
            if file.is_in(args.folder):
                continue
            try:
                file.fetch(args.folder, args.host)
                print(f"fetched {file.name}", flush=True)
            except (sources.FetchError, OSError) as error:
                print(f"error: {error}", file=sys.stderr)
                failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
