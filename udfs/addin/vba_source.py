"""The add-in's VBA: the modules kept as text, and those written from the formula registry.

All of it is ASCII, since VBA keeps its source in one code page and reads it in the machine's.
"""

import itertools
import textwrap
from importlib import metadata, resources

from udfs.addin.launch import Launch
from udfs.registry import Formula, formulas
from udfs.xlsx.formula_text import WHY

CATEGORY = "xlpricing"
WORKBOOK_MODULE = "ThisWorkbook"
LONGEST_HELP = 255

_LONGEST_LITERAL = 80
_HELPS_PER_PROCEDURE = 10  # a compiled procedure may not exceed 64 KB
# The reserved identifiers of MS-VBAL 3.3.5.2, and the names that a wrapper itself uses.
_RESERVED = frozenset(
    """abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur
    cdate cdbl cdec cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr
    date debug decimal declare defbool defbyte defcur defdate defdbl defdec defint deflng deflnglng
    deflngptr defobj defsng defstr defvar dim do doevents double each else elseif empty end endif
    enum eqv erase event exit false fix for friend function get global gosub goto if imp implements
    in input inputb int integer is lbound len lenb let like lineinput lock long longlong longptr
    loop lset me mod new next not nothing null on open option optional or paramarray preserve print
    private pset public put raiseevent redim rem resume return rset scale seek select set sgn shared
    single spc static stop string sub tab then to true type typeof ubound unlock until variant wend
    while with withevents write xor xpcall xpwhy""".split()  # noqa: SIM905
)


def literal(text: str) -> str:
    """A VBA expression for any text, in lines of modest length."""
    pieces = []
    for plain, run in itertools.groupby(text, lambda character: " " <= character <= "~"):
        part = "".join(run)
        if plain:
            starts = range(0, len(part), _LONGEST_LITERAL)
            cuts = (part[start : start + _LONGEST_LITERAL] for start in starts)
            pieces += ['"' + cut.replace('"', '""') + '"' for cut in cuts]
        else:
            units = memoryview(part.encode("utf-16-le", "surrogatepass")).cast("H")
            pieces += [f"ChrW({unit})" for unit in units]
    lines = [""]
    for piece in pieces or ['""']:
        if lines[-1] and len(lines[-1]) + len(piece) > 3 * _LONGEST_LITERAL:
            lines.append("")
        lines[-1] += f" & {piece}" if lines[-1] else piece
    return " & _\n        ".join(lines)


def _vba_name(argument: str) -> str:
    return f"{argument}_" if argument.lower() in _RESERVED else argument


def _listed(items: list[str]) -> str:
    lines = [", ".join(items[start : start + 4]) for start in range(0, len(items), 4)]
    return ", _\n        ".join(lines)


def _wrapper(declared: Formula) -> str:
    """Every argument is optional here, so that Python can say which one is missing."""
    names = [_vba_name(argument.name) for argument in declared.arguments]
    given = f"Array({_listed(names)})"
    call = f"XpWhy({given})" if declared.name == WHY else f'XpCall("{declared.name}", {given})'
    parameters = _listed([f"Optional {name} As Variant" for name in names])
    return (
        f"Public Function {declared.name}({parameters}) As Variant\n"
        f"    {declared.name} = {call}\n"
        "End Function\n"
    )


def _help(text: str) -> str:
    return literal(textwrap.shorten(text, LONGEST_HELP, placeholder="..."))


def _description(declared: Formula) -> str:
    lines = [f"    ReDim helps(0 To {len(declared.arguments) - 1})"] if declared.arguments else []
    for index, argument in enumerate(declared.arguments):
        note = argument.help if argument.required else f"(optional) {argument.help}"
        lines.append(f"    helps({index}) = {_help(note)}")
    helps = ", ArgumentDescriptions:=helps" if declared.arguments else ""
    lines += [
        f"    summary = {_help(declared.summary)}",
        f'    Application.MacroOptions Macro:="{declared.name}", Description:=summary, _',
        f'        Category:="{CATEGORY}"{helps}',
    ]
    return "\n".join(lines) + "\n"


def _wizard(declared: list[Formula]) -> str:
    starts = range(0, len(declared), _HELPS_PER_PROCEDURE)
    calls = "".join(f"    DescribeFrom{start}\n" for start in starts)
    procedures = (
        f"Private Sub DescribeFrom{start}()\n"
        "    Dim helps() As Variant\n"
        "    Dim summary As String\n\n"
        + "\n".join(map(_description, declared[start : start + _HELPS_PER_PROCEDURE]))
        + "End Sub\n"
        for start in starts
    )
    return "\n".join([f"Public Sub XpDescribeAll()\n{calls}End Sub\n", *procedures])


def _settings(launch: Launch) -> str:
    values = {"XpLaunchCommand": launch.command, "XpDllFolder": str(launch.dll_folder)}
    return "\n".join(
        f"Public Function {name}() As String\n    {name} = {literal(value)}\nEnd Function\n"
        for name, value in values.items()
    )


def _generated(name: str, body: str, private: bool) -> str:
    options = "Option Explicit\n" + ("Option Private Module\n" if private else "")
    return f'Attribute VB_Name = "{name}"\n\' Written by xlpricing addin build.\n{options}\n{body}'


def _xlwings_licence() -> str:
    files = [file for file in metadata.files("xlwings") or () if file.name == "LICENSE.txt"]
    text = files[0].read_text(encoding="utf-8")
    return "\n".join(f"' {line}".rstrip() for line in text.strip().splitlines())


def modules(launch: Launch) -> dict[str, str]:
    """The source of every module, by name, with the line ends that VBA needs."""
    sources = {
        file.name.rpartition(".")[0]: file.read_text(encoding="ascii")
        for file in (resources.files("udfs.addin") / "vba").iterdir()
        if file.name.endswith((".bas", ".cls"))
    }
    bridge = sources["XpBridge"].replace("{{licence}}", _xlwings_licence())
    sources["XpBridge"] = bridge.replace("{{xlwings}}", metadata.version("xlwings"))
    declared = [formulas()[name] for name in sorted(formulas())]
    sources["XpFormulas"] = _generated("XpFormulas", "\n".join(map(_wrapper, declared)), False)
    sources["XpWizard"] = _generated("XpWizard", _wizard(declared), True)
    sources["XpSettings"] = _generated("XpSettings", _settings(launch), True)
    return {name: sources[name].replace("\n", "\r\n") for name in sorted(sources)}
