#!/usr/bin/env python3
"""Does cost follow the change? Runs each shape of rule through `stream` at two sizes.

Times are CPU times. `change_growth` is the cost of a change on ten times the data over its cost before, and 1 is ideal.
`load_growth` and `memory_growth` are the same for each fact, given or derived, and 1 is linear.
A wrong answer fails the run.
"""

import runpy
import sys

from harness import command_line, growth
from harness.process import RunError, WrongAnswerError
from workloads.shapes import SHAPES


def main() -> int:
    parser = command_line.parser(__doc__, "command")
    parser.add_argument("names", nargs="*", help="the shapes to run (default: all)")
    parser.add_argument("--shapes", help="a file that defines SHAPES, as workloads/shapes.py does")
    args = parser.parse_args()
    shapes = runpy.run_path(args.shapes)["SHAPES"] if args.shapes else SHAPES
    command_line.check_names(parser, args.names, shapes)
    names, held = args.names or list(shapes), 0
    for name in names:
        try:
            figures = growth.measure(args.command, shapes[name])
            missed = growth.excesses(figures)
        except (RunError, WrongAnswerError) as error:
            figures, missed = {}, [str(error)]
        command_line.show(name, figures, missed)
        held += not missed
    print(f"scaling: {held} of {len(names)} shapes follow the change")
    return 0 if held == len(names) else 1


if __name__ == "__main__":
    sys.exit(main())
