"""What users may rely on, and the record of it that later versions must keep.

    python -m tests.release.surface     adds what is new to the record, and refuses a break

A line of the record is `kind name: item, item, [optional item]`. The items of a formula, a table
or a call keep their places, and may be followed by new ones; the others may come in any order.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import pkgutil
import tempfile
from pathlib import Path

import numpy as np
import typer

import udfs
import xlpricing
from udfs.registry import formulas
from xlpricing.tariff.jobs import KINDS, job_module
from xlpricing_cli.main import build_app, main

RECORD = Path(__file__).with_name("surface.txt")
ORDERED = ("formula", "table", "call", "arguments")
NEW_ITEMS_OPTIONAL = ("formula", "call", "keywords", "arguments", "flags")


def _item(name, required, default=None):
    if required:
        return name
    simple = isinstance(default, str | int | float) and default != "" and ", " not in str(default)
    return f"[{name}={default}]" if simple else f"[{name}]"


def _formulas():
    for name, formula in formulas().items():
        yield f"formula {name}", [_item(a.name, a.required, a.default) for a in formula.arguments]
        if "Table" in str(inspect.signature(formula.function).return_annotation):
            result = udfs.call(name, *formula.example.arguments)
            if isinstance(result, list):
                yield f"table {name}", [str(cell) for cell in result[0]]


def _commands(command, path):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    if arguments:
        yield f"arguments {path}", [_item(each.name, each.required) for each in arguments]
    yield f"flags {path}", [_item(flag, each.required) for each in options for flag in each.opts]
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _calls(path, function):
    placed, keywords = [], []
    for name, each in inspect.signature(function).parameters.items():
        if name not in ("self", "cls") and not name.startswith("_"):
            required = each.default is each.empty and each.kind is not each.VAR_POSITIONAL
            into = keywords if each.kind is each.KEYWORD_ONLY else placed
            into.append(_item(name, required, each.default))
    yield f"call {path}", placed
    if keywords:
        yield f"keywords {path}", keywords


def _class(path, kind, exported):
    if issubclass(kind, BaseException):
        return
    if not inspect.isabstract(kind):
        yield from _calls(path, kind)
    inherited = {name for base in kind.__mro__[1:] if base in exported for name in dir(base)}
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = [name for name in dir(kind) if name not in inherited]
    members = sorted({name for name in (*fields, *own) if not name.startswith("_")})
    if members:
        yield f"members {path}", members
    for name in members:
        if inspect.isfunction(member := getattr(kind, name, None)) or inspect.ismethod(member):
            yield from _calls(f"{path}.{name}", member)


def _python():
    inner = [
        each.name for each in pkgutil.walk_packages(xlpricing.__path__, "xlpricing.") if each.ispkg
    ]
    for module in map(importlib.import_module, ["udfs", "xlpricing", *inner]):
        values = {name: getattr(module, name) for name in getattr(module, "__all__", ())}
        classes = [value for value in values.values() if inspect.isclass(value)]
        if values:
            yield f"all {module.__name__}", sorted(values)
        for name, value in values.items():
            if inspect.isclass(value):
                yield from _class(f"{module.__name__}.{name}", value, classes)
            elif callable(value):
                yield from _calls(f"{module.__name__}.{name}", value)


def _printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    return json.loads(out.getvalue())


def _json():
    with tempfile.TemporaryDirectory() as folder:
        claims, book = Path(folder, "claims.csv"), Path(folder, "quote.xlsx")
        amounts = np.linspace(0.03, 0.97, 20) ** -0.6 * 1000
        rows = (f"{2020 + i % 5},{amount:.0f}\n" for i, amount in enumerate(amounts))
        claims.write_text("year,amount\n" + "".join(rows), encoding="utf-8")
        quote = _printed("quote", claims, "--layer", "2000 xs 2000", "-o", book)
        yield "json quote", list(quote)
        yield "json quote.layers", list(quote["layers"][0])
        with claims.open("a", encoding="utf-8") as file:
            file.write("2025,1700\n2025,2600\n")
        renewed = _printed("renew", book, claims, "-o", Path(folder, "renewed.xlsx"))
        yield "json renew", list(renewed)
        yield "json renew.price_change", list(renewed["price_change"][0])
        yield "json renew.price_change.steps", list(renewed["price_change"][0]["steps"])
        yield "json renew.claim_changes", list(renewed["claim_changes"][0])
        table = Path(folder, "book.csv")
        table.write_text("treaty,claims,layers\nA,claims.csv,2000 xs 2000\n", encoding="utf-8")
        batch = _printed("batch", table, "--jobs", 1)
        yield "json batch", list(batch)
        yield "json batch.treaties", list(batch["treaties"][0])
        yield "json batch.treaties.layers", list(batch["treaties"][0]["layers"][0])
        yield "json recalc", list(_printed("recalc", book))


def _jobs():
    for kind in KINDS:
        yield f"settings {kind}", [each.name for each in job_module(kind).Settings.declared()]


def current():
    commands = _commands(typer.main.get_command(build_app()), "xlpricing")
    return dict([*_formulas(), *commands, *_python(), *_jobs(), *_json()])


def recorded():
    lines = RECORD.read_text(encoding="utf-8").splitlines() if RECORD.exists() else []
    entries = (line.partition(":") for line in lines)
    return {key: items.strip().split(", ") if items else [] for key, _, items in entries}


def _keeps(old, new):
    """A required item may become optional."""
    return new == old or new.strip("[]").partition("=")[0] == old


def breaks(old, new):
    """Each way in which `new` fails a user of `old`."""
    for key, items in old.items():
        kind, now = key.split()[0], new.get(key)
        if now is None:
            yield f"{key} is gone"
            continue
        if kind in ORDERED:
            lost = [
                each for i, each in enumerate(items) if i >= len(now) or not _keeps(each, now[i])
            ]
        else:
            lost = [each for each in items if not any(_keeps(each, other) for other in now)]
        yield from (f"{key}: {each} is gone, moved or changed" for each in lost)
    for key, now in new.items():
        kind, name = key.split(" ", 1)
        known = key in old or f"call {name}" in old or f"flags {name}" in old
        if known and kind in NEW_ITEMS_OPTIONAL:
            added = [each for each in now if each not in old.get(key, []) and each[0] != "["]
            yield from (f"{key}: the new {each} must be optional" for each in added)


if __name__ == "__main__":
    surface = current()
    if broken := list(breaks(recorded(), surface)):
        raise SystemExit("\n".join(broken))
    lines = (f"{key}: {', '.join(items)}".rstrip() + "\n" for key, items in sorted(surface.items()))
    RECORD.write_text("".join(lines), encoding="utf-8", newline="\n")
