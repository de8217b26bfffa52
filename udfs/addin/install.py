"""Puts the add-in in the user's XLSTART folder.

Excel loads and by default trusts what is there, so no registry entry and no admin rights are
needed, and a running Excel cannot undo the installation when it saves its own settings.
"""

from pathlib import Path

from udfs.addin.build import FILE_NAME, addin_bytes
from udfs.addin.machine import Machine
from xlpricing.errors import PricingError
from xlpricing.files import whole_file


def installed_path(machine: Machine) -> Path:
    return machine.roaming / "Microsoft" / "Excel" / "XLSTART" / FILE_NAME


def _windows_only(machine: Machine) -> None:
    if not machine.windows:
        raise PricingError(
            "The add-in needs Excel on Windows; here, use the commands, such as xlpricing quote "
            "and xlpricing recalc"
        )


def install(machine: Machine) -> Path:
    _windows_only(machine)
    path, content = installed_path(machine), addin_bytes(machine.launch)
    if path.is_file() and path.read_bytes() == content:
        return path
    try:
        with whole_file(path, force=True) as scratch:
            scratch.write_bytes(content)
    except PricingError:
        raise PricingError(f"{path} cannot be written; close Excel and install again") from None
    return path


def uninstall(machine: Machine) -> Path | None:
    """The file that was removed, if there was one."""
    _windows_only(machine)
    path = installed_path(machine)
    try:
        path.unlink()
    except FileNotFoundError:
        return None
    except PermissionError:
        raise PricingError(f"{path} is in use; close Excel and uninstall again") from None
    return path
