"""Installation and the doctor, on a made-up Windows computer."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from udfs.addin import doctor, install
from udfs.addin.launch import OPTIONS, Launch, dll_names
from udfs.addin.machine import Machine
from xlpricing import PricingError

OFFICE = r"HKCU\Software\Microsoft\Office\16.0\Excel"
POLICY = r"HKCU\Software\Policies\Microsoft\Office\16.0\Excel"
APP_PATH = r"HKLM\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
DEFENDER = r"HKLM\Software\Policies\Microsoft\Windows Defender"
CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
EXCEL = r"C:\Program Files\Microsoft Office\Root\Office16\EXCEL.EXE"


class Windows(Machine):
    def __init__(self, folder):
        self.windows, self.code_page, self.says = True, "cp1252", "ready"
        self.launch = Launch(Path(r"C:\Zoé\venv\Scripts\pythonw.exe"), folder)
        self.base_python, self.roaming = Path(r"C:\Python312"), folder / "Roaming"
        self.keys = {APP_PATH: {"": EXCEL}}
        for name in dll_names():
            (folder / name).touch()

    def registry(self, key):
        return dict(self.keys.get(key, {}))

    def try_python(self):
        return self.says


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """With the add-in installed. Its bytes are only its launch command, which is quicker."""
    for module in (install, doctor):
        monkeypatch.setattr(module, "addin_bytes", lambda launch: launch.command.encode())
    machine = Windows(tmp_path)
    monkeypatch.setattr("udfs.addin.machine.Machine", lambda: machine)
    install.install(machine)
    return machine


def problems(machine):
    found = [each for each in doctor.examine(machine) if each.status == doctor.PROBLEM]
    assert all(each.mend for each in found)
    return [f"{each.what} {each.mend}" for each in found]


def test_a_real_installation_is_found_up_to_date(tmp_path):
    machine = Windows(tmp_path)
    path = install.install(machine)
    assert path == tmp_path / "Roaming" / "Microsoft" / "Excel" / "XLSTART" / "xlpricing.xlam"
    assert list(path.parent.iterdir()) == [path]  # Excel opens whatever is in there
    assert problems(machine) == []


def test_the_commands_in_turn(cli, machine):
    assert cli("addin", "uninstall").out.startswith("Removed")
    assert "not installed" in cli("addin", "uninstall").out
    ill = cli("doctor")
    assert ill.status == 1 and "xlpricing addin install" in ill.out
    assert "press Self-test" in cli("addin", "install").out
    assert cli("doctor").status == 0
    machine.keys.clear()
    assert cli("addin", "install").status == 1


def test_a_file_that_excel_holds_is_left_whole(machine, monkeypatch):
    def locked(path, *_, **__):
        if path.name == "xlpricing.xlam" or _:
            raise PermissionError

    before = install.installed_path(machine).read_bytes()
    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(Path, "unlink", locked)
    install.install(machine)  # nothing to change
    machine.launch = replace(machine.launch, python=Path("other.exe"))
    for work in (install.install, install.uninstall):
        with pytest.raises(PricingError, match="close Excel"):
            work(machine)
    assert install.installed_path(machine).read_bytes() == before


def test_other_systems_are_told_what_works(cli, machine):
    machine.windows = False
    refused = cli("addin", "install")
    assert refused.status == 2 and "needs Excel on Windows" in refused.err
    assert "need Excel on Windows" in cli("doctor").out


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({APP_PATH: {}}, "Excel was not found"),
        ({APP_PATH: {"": r"C:\Program Files\WindowsApps\Office16\EXCEL.EXE"}}, "Microsoft Store"),
        ({APP_PATH: {"": r"C:\Office\Office15\EXCEL.EXE"}}, "older than Excel 2016"),
        ({rf"{OFFICE}\Options": {"open2": '/R "D:\\xlpricing.xlam"', "open": "SOLVER"}}, "Untick"),
        (
            {rf"{OFFICE}\Resiliency\DisabledItems": {"a": "..XLpricing.xlam".encode("utf-16-le")}},
            "Disabled Items",
        ),
        (
            {
                r"HKCU\Software\Microsoft\Windows NT\CurrentVersion\AppCompatFlags\Layers": {
                    EXCEL.lower(): "~ RUNASADMIN"
                }
            },
            "administrator",
        ),
        ({r"HKLM\Software\Policies\Microsoft\Office\16.0\Common": {"vbaoff": 1}}, "VBA is"),
        ({rf"{OFFICE}\Security": {"disablealladdins": 1}}, "All add-ins"),
        (
            {
                rf"{POLICY}\Security\Trusted Locations": {"alllocationsdisabled": 1},
                rf"{OFFICE}\Security": {"vbawarnings": 1},
                rf"{POLICY}\Security": {"vbawarnings": 4},
            },
            "Ask IT to trust",
        ),
        (
            {rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules": {CHILD_PROCESSES: "1"}},
            "child processes",
        ),
        (
            {rf"{DEFENDER}\Policy Manager": {"asrrules": f"a-b=2|{CHILD_PROCESSES.upper()}=1"}},
            "child",
        ),
    ],
)
def test_each_fault_in_the_registry_is_found_alone(machine, keys, words):
    machine.keys |= keys
    (found,) = problems(machine)
    assert words in found


def test_a_defender_rule_that_only_audits_is_no_problem(machine):
    machine.keys[rf"{DEFENDER}\Policy Manager"] = {"asrrules": f"{CHILD_PROCESSES}=2"}
    assert problems(machine) == []


@pytest.mark.parametrize(
    ("attribute", "value", "words"),
    [
        ("says", "ImportError: DLL load failed while importing win32api", "reinstall pywin32"),
        ("says", "No module named udfs", "PYTHONPATH"),
        ("base_python", Path(r"C:\Program Files\WindowsApps\Python"), "python.org"),
        ("code_page", "cp1251", "cannot pass on the path"),
    ],
)
def test_each_fault_of_python_is_found_alone(machine, attribute, value, words):
    setattr(machine, attribute, value)
    (found,) = problems(machine)
    assert words in found


def test_a_missing_dll_another_python_and_another_xlwings(machine, monkeypatch):
    (machine.launch.dll_folder / dll_names()[1]).unlink()
    machine.launch = replace(machine.launch, python=Path("other.exe"))
    monkeypatch.setattr(doctor.metadata, "requires", lambda _: ["xlwings==0.1.0", "numpy>=2"])
    version, dll, addin = problems(machine)
    assert "pip install xlwings==0.1.0" in version
    assert dll.startswith("xlwings32-") and "another Python" in addin


def test_modules_beside_a_workbook_or_on_pythonpath_are_not_loaded(tmp_path, monkeypatch):
    for name in ("udfs.py", "numpy.py"):
        (tmp_path / name).write_text("raise SystemExit('shadowed')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert Machine().try_python() == "ready"
    unguarded = subprocess.run([sys.executable, *OPTIONS[2:], "--check"], capture_output=True)
    assert b"shadowed" in unguarded.stderr


def test_a_python_that_is_gone_is_reported(tmp_path):
    machine = Machine()
    machine.launch = replace(machine.launch, python=tmp_path / "gone.exe")
    assert machine.try_python() not in ("", "ready")
