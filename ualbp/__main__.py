"""`python -m ualbp` is the command `ualbp`."""

import sys

from ualbp.cli import main

if __name__ == "__main__":
    sys.exit(main())
