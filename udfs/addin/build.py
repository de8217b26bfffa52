"""Builds the .xlam file, with no Excel."""

import itertools
import re
import tempfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from pyopenvba import ExcelFile

from udfs.addin import vba_source
from udfs.addin.buttons import buttons
from udfs.addin.launch import Launch
from udfs.xlsx.package import Package
from xlpricing import __version__
from xlpricing.errors import PricingError
from xlpricing.files import check_writable, whole_file

FILE_NAME = "xlpricing.xlam"
RIBBON_PART = "customUI/customUI.xml"

_CALLBACK = "XpRibbonClick"
_RIBBON_RELATIONSHIP = (
    '<Relationship Id="rIdRibbon" '
    'Type="http://schemas.microsoft.com/office/2006/relationships/ui/extensibility" '
    f'Target="{RIBBON_PART}"/>'
)


def ribbon() -> bytes:
    root = Element("customUI", xmlns="http://schemas.microsoft.com/office/2006/01/customui")
    tabs = SubElement(SubElement(root, "ribbon"), "tabs")
    tab = SubElement(tabs, "tab", id="xp_tab", label="xlpricing")
    for label, members in itertools.groupby(buttons(), lambda each: each.group):
        group = SubElement(tab, "group", id=f"xp_group_{label.lower()}", label=label)
        for each in members:
            look = {"id": f"xp_{each.name}", "label": each.label, "imageMso": each.icon}
            look |= {"size": "large", "screentip": each.label, "supertip": each.tip}
            if not each.choices:
                SubElement(group, "button", look | {"tag": each.name}, onAction=_CALLBACK)
                continue
            menu = SubElement(group, "menu", look)
            for key, choice in each.choices.items():
                item = {"id": f"xp_{each.name}_{key}", "label": choice, "tag": f"{each.name}:{key}"}
                SubElement(menu, "button", item, onAction=_CALLBACK)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def addin_bytes(launch: Launch) -> bytes:
    """The same formulas, buttons and Python always give the same bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        with ExcelFile.create_new(path) as blank:  # from an empty add-in that Excel saved
            project = blank.vba_project()
            project.delete_module("Module1")
            for name, source in vba_source.modules(launch).items():
                if name == vba_source.WORKBOOK_MODULE:
                    project.get_module(name).body = source
                else:
                    project.add_module(name, source).is_private = "Option Private Module" in source
            blank.save()
        package = Package(path)
    package.parts[RIBBON_PART] = ribbon()
    links = package.text("_rels/.rels")
    package.parts["_rels/.rels"] = links.replace(
        "</Relationships>", f"{_RIBBON_RELATIONSHIP}</Relationships>"
    ).encode()
    about = (
        f"<dc:title>xlpricing</dc:title><dc:description>xlpricing {__version__}</dc:description>"
    )
    package.parts["docProps/core.xml"] = re.sub(
        r"<dc:creator>.*(?=</cp:coreProperties>)", about, package.text("docProps/core.xml")
    ).encode()
    return package.to_bytes()


def check_target(path: Path, force: bool) -> None:
    if path.suffix.lower() != ".xlam":
        raise PricingError(f"{path} does not end in .xlam; give the add-in that ending")
    check_writable(path, force)


def build(path: Path, launch: Launch, force: bool = False) -> None:
    check_target(path, force)
    with whole_file(path, force) as scratch:
        scratch.write_bytes(addin_bytes(launch))


def export_sources(folder: Path, launch: Launch, force: bool = False) -> list[Path]:
    """The modules as files for the VBA editor's File > Import, and ThisWorkbook's code to paste."""
    files = {
        folder / (f"{name}.txt" if name == vba_source.WORKBOOK_MODULE else f"{name}.bas"): source
        for name, source in vba_source.modules(launch).items()
    }
    for path in files:
        check_writable(path, force)
    for path, source in files.items():
        with whole_file(path, force) as scratch:
            scratch.write_bytes(source.encode("ascii"))
    return list(files)
