"""The `caprock` command of a package that pip has built, which hands over to the real program.

It stands beside the package, so that it need not wait for NumPy and SciPy to be imported.
"""

import os
import signal
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "caprock", "bin", "caprock")
    # Python ignores these, and the program would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["caprock", *sys.argv[1:]])
