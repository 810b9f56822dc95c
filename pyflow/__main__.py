import os
import sys

if __name__ == "__main__":
    if (
        not sys.flags.safe_path and sys.path[0] == os.getcwd()
    ):  # `-m` would let the checked project's modules be imported.
        del sys.path[0]
    from pyflow.cli import main

    sys.exit(main())
