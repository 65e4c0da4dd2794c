"""The `n3flow` command."""

import signal
import sys
from typing import NoReturn

from . import _native


def main() -> NoReturn:
    """Runs the command in this process, with the signal handlers that the binary would have started with."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    _native.run_command_line(sys.argv)


if __name__ == "__main__":
    sys.argv[0] = "n3flow"
    main()
