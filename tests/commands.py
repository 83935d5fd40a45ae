"""Running the command line as a user does."""

import subprocess
import sys


def symqueue(*arguments, cwd=None):
    command = [sys.executable, "-m", "symqueue", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, check=False, timeout=600)
