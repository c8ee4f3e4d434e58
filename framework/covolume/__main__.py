import os
import sys

# `python -m` puts the working directory on the path, and no plugin may load just because it lies there.
if not sys.flags.safe_path and sys.path[0] == os.getcwd():
    del sys.path[0]

from covolume.cli import run

run()
