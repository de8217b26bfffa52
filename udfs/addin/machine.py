"""The few things that installation and the doctor ask of the computer. Nothing here writes."""

import locale
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from udfs.addin.launch import OPTIONS, Launch


class Machine:
    def __init__(self) -> None:
        self.windows = sys.platform == "win32"
        self.launch = Launch.of_this_python()
        self.base_python = Path(sys.base_prefix)  # behind a virtual environment
        self.roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        self.code_page = locale.getencoding()  # of programs that are not written for Unicode

    def registry(self, key: str) -> dict[str, Any]:
        """The values of a key under "HKCU" or "HKLM", by name in small letters; none if absent."""
        if sys.platform != "win32":
            return {}
        import winreg

        root, _, path = key.partition("\\")
        hive = winreg.HKEY_CURRENT_USER if root == "HKCU" else winreg.HKEY_LOCAL_MACHINE
        try:
            with winreg.OpenKey(hive, path, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as at:
                listed = [winreg.EnumValue(at, n) for n in range(winreg.QueryInfoKey(at)[1])]
        except OSError:
            return {}
        return {name.lower(): value for name, value, _ in listed}

    def try_python(self) -> str:
        """Start Python as Excel would. The last line that it prints, be it an error."""
        try:
            done = subprocess.run(
                [str(self.launch.python), *OPTIONS, "--check"],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=60,  # as long as xlwings' DLL waits
            )
        except subprocess.TimeoutExpired:
            return "it took over a minute, which is as long as Excel waits"
        except OSError as error:
            return str(error)
        printed = done.stderr if done.returncode else done.stdout
        return printed.strip().rpartition("\n")[2]
