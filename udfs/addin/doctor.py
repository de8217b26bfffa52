"""Checks for the known ways in which an xlwings set-up fails, each with its mend."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from udfs.addin.build import addin_bytes
from udfs.addin.install import installed_path
from udfs.addin.launch import dll_names
from udfs.addin.machine import Machine
from udfs.addin.server import READY

OK, NOTE, PROBLEM = "ok", "note", "problem"

_OFFICE = r"Microsoft\Office\16.0\Excel"  # 2016, 2019, 2021, 2024 and 365 alike
_EXCEL_PATH = r"Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_COMPATIBILITY = r"Software\Microsoft\Windows NT\CurrentVersion\AppCompatFlags\Layers"
_EXPLOIT_GUARD = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_INTUNE_POLICY = r"HKLM\Software\Policies\Microsoft\Windows Defender\Policy Manager"
_DEFENDER_RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Office from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Win32 API calls from Office macros",
}
_BLOCKING_MODES = ("1", "6")  # block, and warn


@dataclass(frozen=True)
class Finding:
    status: str
    what: str
    mend: str = ""


def examine(machine: Machine, with_addin: bool = True) -> list[Finding]:
    """Leave out `with_addin` just after installing it."""
    if not machine.windows:
        note = "Formulas and the ribbon need Excel on Windows; the commands work here"
        return [*_python(machine), Finding(NOTE, note)]
    return [
        *_python(machine),
        *_bridge(machine),
        *(_addin(machine) if with_addin else ()),
        *_excel(machine),
        *_security(machine),
    ]


def _python(machine: Machine) -> Iterator[Finding]:
    python, said = machine.launch.python, machine.try_python()
    if said == READY:
        yield Finding(OK, f"{python} starts and loads the formulas")
    else:
        mend = "Install xlpricing into this Python again; PYTHONPATH does not reach Excel."
        if "win32" in said.lower() or "pywintypes" in said or "pythoncom" in said:
            mend = "Close Excel and run: python -m pip install --force-reinstall pywin32"
        yield Finding(PROBLEM, f"{python} does not start: {said}", mend)
    for requirement in metadata.requires("xlpricing") or ():
        pinned = re.fullmatch(r"([\w-]+)==([\w.]+)", requirement)
        if pinned and (found := metadata.version(pinned[1])) != pinned[2]:
            mend = f"Run: python -m pip install {requirement}"
            yield Finding(PROBLEM, f"{pinned[1]} is version {found}, not {pinned[2]}", mend)


def _bridge(machine: Machine) -> Iterator[Finding]:
    python, folder = str(machine.launch.python), machine.launch.dll_folder
    elsewhere = r"Make a virtual environment in a plain local folder, such as C:\xlpricing."
    missing = [name for name in dll_names() if not (folder / name).is_file()]
    if missing:
        again = f"xlwings=={metadata.version('xlwings')}"
        mend = f"Close Excel and run: python -m pip install --force-reinstall --no-deps {again}"
        yield Finding(PROBLEM, f"{' and '.join(missing)} not found in {folder}", mend)
    else:
        yield Finding(OK, f"xlwings' DLLs for 32-bit and 64-bit Excel are in {folder}")
    if "windowsapps" in f"{python} {machine.base_python}".lower():
        mend = "Install Python from python.org, and xlpricing into that."
        yield Finding(
            PROBLEM, "Python is from the Microsoft Store, which hides it from Excel", mend
        )
    if python.encode(machine.code_page, "replace").decode(machine.code_page) != python or (
        "$(" in python
    ):
        yield Finding(PROBLEM, f"xlwings' DLL cannot pass on the path {python}", elsewhere)
    if python.startswith("\\\\") or "onedrive" in python.lower():
        yield Finding(NOTE, "Python is on a network drive or OneDrive, so slow to start", elsewhere)


def _addin(machine: Machine) -> Iterator[Finding]:
    path, mend = installed_path(machine), "Close Excel and run: xlpricing addin install"
    if not path.is_file():
        yield Finding(PROBLEM, "The add-in is not installed", mend)
    elif path.read_bytes() != addin_bytes(machine.launch):
        yield Finding(PROBLEM, f"{path} is for another Python or another version", mend)
    else:
        yield Finding(OK, f"{path} is up to date and points at this Python")


def _excel(machine: Machine) -> Iterator[Finding]:
    paths = [machine.registry(rf"{hive}\{_EXCEL_PATH}").get("") for hive in ("HKCU", "HKLM")]
    excel = next(filter(None, paths), "")
    version = re.search(r"\\Office(\d+)\\", excel, re.IGNORECASE)
    if not excel:
        yield Finding(PROBLEM, "Excel was not found", "Install desktop Excel 2016 or later.")
    elif "windowsapps" in excel.lower():
        mend = "Remove it, and install Office from your Microsoft 365 account."
        yield Finding(PROBLEM, "Excel is from the Microsoft Store, and cannot reach Python", mend)
    elif version and int(version[1]) < 16:
        yield Finding(PROBLEM, f"{excel} is older than Excel 2016", "Use Excel 2016 or later.")
    else:
        yield Finding(OK, f"Excel is {excel}")
    for name, value in machine.registry(rf"HKCU\Software\{_OFFICE}\Options").items():
        if re.fullmatch(r"open\d*", name) and "xlpricing" in str(value).lower():
            mend = "Untick it under File > Options > Add-ins > Excel Add-ins > Go."
            yield Finding(PROBLEM, f"Excel also loads the copy {value}", mend)
    disabled = machine.registry(rf"HKCU\Software\{_OFFICE}\Resiliency\DisabledItems").values()
    if any("xlpricing".encode("utf-16-le") in bytes(item).lower() for item in disabled):
        mend = "Enable it under File > Options > Add-ins > Disabled Items > Go."
        yield Finding(PROBLEM, "Excel has disabled the add-in after a crash", mend)
    for hive in ("HKCU", "HKLM"):
        for program, flags in machine.registry(rf"{hive}\{_COMPATIBILITY}").items():
            ours = program in (excel.lower(), str(machine.launch.python).lower())
            if ours and "RUNASADMIN" in str(flags):
                mend = "Untick that under the file's Properties > Compatibility."
                yield Finding(PROBLEM, f"{program} is set to run as administrator", mend)


def _security(machine: Machine) -> Iterator[Finding]:
    def setting(key: str, name: str) -> Any:
        chosen = machine.registry(rf"HKCU\Software\{key}")
        return (chosen | machine.registry(rf"HKCU\Software\Policies\{key}")).get(name)

    folder = installed_path(machine).parent
    found = []
    common = r"Microsoft\Office\16.0\Common"
    policy = machine.registry(rf"HKLM\Software\Policies\{common}").get("vbaoff")
    if policy or setting(common, "vbaoff"):
        found.append(Finding(PROBLEM, "VBA is switched off", "Ask IT to allow VBA in Excel."))
    if setting(rf"{_OFFICE}\Security", "disablealladdins"):
        mend = "Allow them under Trust Center > Add-ins, or ask IT to."
        found.append(Finding(PROBLEM, "All add-ins are switched off", mend))
    if setting(rf"{_OFFICE}\Security\Trusted Locations", "alllocationsdisabled"):
        signed = setting(rf"{_OFFICE}\Security", "requireaddinsig")
        strict = signed or setting(rf"{_OFFICE}\Security", "vbawarnings") in (3, 4)
        mend = f"Ask IT to trust {folder}, or to sign the add-in."
        what = "Trusted locations are switched off, and the add-in is not signed"
        found.append(Finding(PROBLEM if strict else NOTE, what, mend))
    rules = machine.registry(rf"HKLM\Software\{_EXPLOIT_GUARD}")
    rules |= machine.registry(rf"HKLM\Software\Policies\{_EXPLOIT_GUARD}")
    managed = str(machine.registry(_INTUNE_POLICY).get("asrrules", "")).lower()
    rules |= dict(re.findall(r"([\w-]+)=(\d)", managed))
    for rule, what in _DEFENDER_RULES.items():
        if str(rules.get(rule)) in _BLOCKING_MODES:
            mend = f"Ask IT to exclude {machine.launch.python} and {folder} from the rule {rule}."
            found.append(Finding(PROBLEM, f"Microsoft Defender blocks {what}", mend))
    yield from found or [Finding(OK, "No macro or Defender setting that can be read is in the way")]
