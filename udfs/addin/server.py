"""The process that Excel starts: `python -m udfs.addin.server CLSID`.

With --check in place of the class id it loads all that it needs, says so and ends.
"""

import contextlib
import importlib
import os
import sys
from pathlib import Path

from udfs.addin.launch import log_file

READY = "ready"
_MOST_LOG_BYTES = 1_000_000


def _keep_a_log() -> None:
    """pythonw has no streams, which some libraries need, and a failure must leave a trace."""
    path = log_file()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        full = path.exists() and path.stat().st_size > _MOST_LOG_BYTES
        log = path.open("w" if full else "a", encoding="utf-8", errors="replace", buffering=1)
    except OSError:
        log = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    sys.stdout = sys.stderr = log


def main(argument: str) -> None:
    if argument != "--check":
        _keep_a_log()
    # Excel's current folder may hold a stranger's DLLs, and could not be renamed while we run.
    with contextlib.suppress(OSError):
        os.chdir(sys.prefix)
    conda_libraries = Path(sys.prefix, "Library", "bin")
    if conda_libraries.is_dir():  # as `conda activate` would
        os.environ["PATH"] = f"{conda_libraries}{os.pathsep}{os.environ.get('PATH', '')}"
    # Loaded before serving, so that a broken installation ends the process and Excel says so.
    importlib.import_module("udfs.registry").formulas()
    if argument != "--check" or sys.platform == "win32":
        importlib.import_module("udfs.addin.entry")
    if argument == "--check":
        print(READY)
    else:
        importlib.import_module("xlwings.com_server").serve(argument)


if __name__ == "__main__":
    main(sys.argv[1])
