"""The buttons that test the add-in and explain it."""

import re
import tempfile
from pathlib import Path

from udfs.addin.buttons import button, buttons
from udfs.addin.excel import Excel
from udfs.addin.launch import log_file

_STYLE = (
    "body{font:15px/1.5 'Segoe UI',sans-serif;max-width:60em;margin:2em auto;padding:0 1em}"
    "table{border-collapse:collapse}td,th{border:1px solid #ccc;padding:.2em .6em;text-align:left}"
    "code{background:#f3f3f3;overflow-wrap:anywhere}h2,h3{margin-top:2em}"
)


@button("Help", "Self-test", icon="AcceptInvitation", order=10)
def self_test(excel: Excel) -> None:
    """Calculate every formula's example in a new workbook, and show which pass."""
    from udfs.addin.self_test import write_self_test

    excel.status("writing the self-test")
    # Excel keeps the file open, and cannot open two of one name.
    folder = Path(tempfile.mkdtemp(prefix="xlpricing-self-test-"))
    path = folder / f"{folder.name}.xlsx"
    write_self_test(path)
    excel.status("calculating every formula")
    excel.open(path)


@button("Help", "Help", icon="Help", order=20)
def show_help(excel: Excel) -> None:
    """Open the reference of the buttons and formulas. It needs no network."""
    from markdown_it import MarkdownIt

    from udfs.reference import markdown
    from xlpricing import __version__
    from xlpricing.files import whole_file

    ribbon = "\n".join(f"| {each.group} | {each.label} | {each.tip} |" for each in buttons())
    text = f"# xlpricing {__version__}\n\n| Group | Button | |\n|-|-|-|\n{ribbon}\n\n{markdown()}"
    body = MarkdownIt("js-default").render(re.sub(r"<!--.*?-->", "", text))
    body = re.sub(r"<h3>(\w+)<", lambda name: f'<h3 id="{name[1].lower()}">{name[1]}<', body)
    page = log_file().with_name("help.html")
    with whole_file(page, force=True) as scratch:
        head = (
            f'<!doctype html><meta charset="utf-8"><title>xlpricing</title><style>{_STYLE}</style>'
        )
        scratch.write_text(head + body, encoding="utf-8")
    excel.browse(page)
