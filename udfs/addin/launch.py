"""The Python that the add-in starts, and how."""

import os
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

# -P keeps Excel's current folder, which is often a received workbook's, off the module path, and
# -E ignores PYTHONPATH. Unlike -I they leave a `pip install --user` in reach.
OPTIONS = ("-E", "-P", "-m", "udfs.addin.server")


def dll_names() -> list[str]:
    """Excel's bitness decides which is used, whatever Python's."""
    return [f"xlwings{bits}-{metadata.version('xlwings')}.dll" for bits in (64, 32)]


def log_file() -> Path:
    folder = os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(folder, "xlpricing", "addin.log")


@dataclass(frozen=True)
class Launch:
    python: Path
    dll_folder: Path

    @classmethod
    def of_this_python(cls) -> "Launch":
        python = Path(sys.executable)
        windowless = python.with_name("pythonw.exe")
        dlls = [file for file in metadata.files("xlwings") or () if file.name == dll_names()[0]]
        folder = Path(os.path.normpath(dlls[0].locate())).parent if dlls else Path(sys.prefix)
        return cls(windowless if windowless.exists() else python, folder)

    @property
    def command(self) -> str:
        """xlwings' DLL fills in the class id, and starts the program with no shell in between."""
        return f'"{self.python}" {" ".join(OPTIONS)} $(CLSID)'
