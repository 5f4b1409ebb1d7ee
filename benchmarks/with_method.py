"""`spata` with a method, for a benchmark that cannot pass options: with_method.py METHOD COMMAND ..."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    method, command, *rest = sys.argv[1:]
    spata = str(Path(sys.executable).with_name("spata"))
    os.execv(spata, [spata, command, *rest, *(["--method", method] if command == "assemble" else [])])
