"""The `densify` command."""

import signal
import sys

from . import _native
from ._rules import script


def main() -> int:
    """Run the command on `sys.argv`, and give its exit code."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    own = script() if __name__ == "__main__" else sys.argv[0]
    return _native.command(["densify", *sys.argv[1:]], own)


if __name__ == "__main__":
    sys.exit(main())
