#!/usr/bin/env python3
"""Sustained changes among 200,000 consultations, beside FlowLog.

200,000 puts and drops go to `stream` without waiting, and each has to get the answer that it gets alone.

  changes_per_second  with 2 workers
  over_serial         that, over the rate of a client that waits for each answer
  two_over_one        that, over the rate with 1 worker on one core
  over_flowlog        that, over FlowLog's rate with one change to a commit
  over_merged         that, over its rate with 1,000 to a commit, where no change gets an answer of its own
  busiest_thread      the share of the CPU time that one thread has
  worst_pause         the longest wait for an answer by the client that waits, over the time that loading took
  bytes_per_fact      peak memory, over the given and derived facts
"""

import sys
import tempfile
from pathlib import Path

from harness import command_line, sustained
from harness.engines import Bench
from harness.process import RunError, WrongAnswerError

if __name__ == "__main__":
    args = command_line.parser(__doc__, "command", "seed", "need").parse_args()
    with tempfile.TemporaryDirectory() as root:
        try:
            figures = sustained.measure(Bench(args.command, Path(root), seed=args.seed), with_flowlog=True)
        except (RunError, WrongAnswerError) as error:
            sys.exit(f"error: {error}")
    sys.exit(0 if command_line.show_and_check("throughput", figures, args.need) else 1)
