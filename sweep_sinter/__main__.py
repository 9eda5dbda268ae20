"""`python -m sweep_sinter` is `sweep-sinter`."""

import sys

from sweep_sinter._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
