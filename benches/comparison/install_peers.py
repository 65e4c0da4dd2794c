#!/usr/bin/env python3
"""Installs every peer, and prints the Python that has Nemo, sparq and reasonable.

The other scripts install what they need by themselves. This does it ahead of time.
"""

import sys

from harness import command_line, install
from harness.engines import PEERS, program
from harness.process import RunError

if __name__ == "__main__":
    command_line.parser(__doc__).parse_args()
    try:
        for peer in PEERS:
            program(peer)
    except RunError as error:
        sys.exit(f"error: {error}")
    print(install.python())
