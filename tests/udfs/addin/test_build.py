import re
import zipfile
from xml.etree import ElementTree

import pyopenvba
import pytest
import pyvbaanalysis
from hypothesis import given
from hypothesis import strategies as st
from pyopenvba.interpreter import Interpreter

from tests.hosts.interpreted_excel import LAUNCH
from udfs.addin import build
from udfs.addin.buttons import buttons
from udfs.addin.vba_source import literal, modules
from udfs.registry import formulas

RIBBON = "{http://schemas.microsoft.com/office/2006/01/customui}"


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("l'add-in é") / "xlpricing.xlam"
    build.build(path, LAUNCH)
    return path


@pytest.fixture(scope="module")
def saved(addin):
    with pyopenvba.ExcelFile(addin) as file:
        assert file.validate() == []
        return file.vba_modules()


def test_the_vba_passes_pyvbaanalysis(addin):
    found = pyvbaanalysis.analyze_office_file(addin)
    assert set(found) >= set(modules(LAUNCH))
    assert {name: faults for name, faults in found.items() if faults} == {}


def test_the_32_bit_declarations_pass_too(saved):
    bridge = saved["XpBridge"]
    wide, narrow = re.search(r"#If Win64 Then(.*)#Else(.*)#End If", bridge, re.DOTALL).groups()
    assert wide.replace("xlwings64", "xlwings32") == narrow
    assert bridge.count("Declare PtrSafe") == bridge.count("Declare ") == 4


def test_the_file_holds_the_sources_and_xlwings_licence(saved):
    for name, source in modules(LAUNCH).items():
        assert saved[name].endswith(source)
    assert "Zoomer Analytics" in saved["XpBridge"]
    assert "Redistributions of source code must retain" in saved["XpBridge"]
    assert set(re.findall(r"Public Function (\w+)", saved["XpFormulas"])) == set(formulas())


def test_the_vba_keeps_within_the_editors_limits(saved):
    for source in saved.values():
        assert source.isascii()
        assert "\n" not in source.replace("\r\n", "")
        assert max(map(len, source.splitlines())) <= 1023
        assert not re.search(r"(.* _\r\n){25}", source)
        assert all(len(part) < 20_000 for part in re.split(r"End (?:Sub|Function)", source))
    for declared in formulas().values():
        names = [argument.name for argument in declared.arguments]
        assert len(names) <= 29 and declared.name.lower() not in names
        assert all(re.fullmatch(r"[a-z][a-z0-9_]*", name) for name in names)


def test_no_public_name_is_declared_twice(saved):
    found = re.findall(r"^Public (?:Sub |Function )?(\w+)", "\n".join(saved.values()), re.MULTILINE)
    names = [name.lower() for name in [*found, *saved]]
    assert len(set(names)) == len(names)


def test_the_package_is_sound_and_its_xml_well_formed(addin):
    assert pyopenvba.check_file(addin).issues == ()
    with zipfile.ZipFile(addin) as archive:
        trees = {
            name: ElementTree.fromstring(archive.read(name))
            for name in archive.namelist()
            if name.endswith((".xml", ".rels"))
        }
        assert {link.get("Target") for link in trees["_rels/.rels"]} <= set(archive.namelist())
    assert build.RIBBON_PART in {link.get("Target") for link in trees["_rels/.rels"]}
    types = {
        each.get("PartName") or each.get("Extension"): each.get("ContentType")
        for each in trees["[Content_Types].xml"]
    }
    assert types["xml"] == "application/xml"
    assert types["/xl/workbook.xml"] == "application/vnd.ms-excel.addin.macroEnabled.main+xml"


def test_every_ribbon_callback_exists_and_leads_to_a_macro(addin, saved):
    with zipfile.ZipFile(addin) as archive:
        ribbon = ElementTree.fromstring(archive.read(build.RIBBON_PART))
    controls = list(ribbon.iter(f"{RIBBON}button"))
    for control in controls:
        assert (
            f"Public Sub {control.get('onAction')}(control As IRibbonControl)" in saved["XpRibbon"]
        )
    tags = [f"{b.name}:{key}".rstrip(":") for b in buttons() for key in b.choices or [""]]
    assert [control.get("tag") for control in controls] == tags
    ids = [each.get("id") for each in ribbon.iter() if each.get("id")]
    assert len(set(ids)) == len(ids) and all(re.fullmatch(r"\w+", each) for each in ids)
    assert all(0 < len(each.tip) <= 1024 for each in buttons())  # or Office drops the whole tab
    assert {each.label for each in buttons()} >= {
        *("New renewal", "Import claims", "Fit selection", "Explain error", "Repair formulas"),
        *("Export values-only copy", "Self-test", "Help"),
    }


@given(st.text(max_size=60) | st.text('a"& _', min_size=200, max_size=255))
def test_any_text_survives_as_an_ascii_literal(text):
    vba = Interpreter()
    vba.add_module(f"Function Said()\nSaid = {literal(text)}\nEnd Function", name="M")
    assert literal(text).isascii()
    assert vba.run("Said").encode("utf-16-le", "surrogatepass") == text.encode("utf-16-le")


def test_the_command_builds_and_exports_but_replaces_nothing(cli, tmp_path):
    path, folder = tmp_path / "é.xlam", tmp_path / "sources"
    assert cli("addin", "build", "-o", path, "--sources", folder).status == 0
    assert (
        (folder / "XpFormulas.bas").read_bytes().startswith(b'Attribute VB_Name = "XpFormulas"\r\n')
    )
    assert b"Workbook_Open" in (folder / "ThisWorkbook.txt").read_bytes()
    again = cli("addin", "build", "-o", path)
    assert again.status == 2 and "--force" in again.err
    assert "does not end in .xlam" in cli("addin", "build", "-o", tmp_path / "a.xlsx").err
