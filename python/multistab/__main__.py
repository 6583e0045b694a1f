"""The `multistab` program, with its explorer."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the program with the arguments of the process."""
    # Python's own handler would hold Ctrl-C back until the program has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["multistab", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
