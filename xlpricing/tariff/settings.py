"""A job's settings, declared once as a dataclass: the source of its sheet, TOML and checks."""

import dataclasses
import datetime
import difflib
import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin, get_type_hints

from xlpricing.errors import PricingError, shown
from xlpricing.notation.numbers import read_number
from xlpricing.submission.options import ReadOptions, split_source

# A table: a file, "book.xlsx#Sheet!A1:F99", or "#Sheet" for a sheet of the job's own workbook.
Source = Annotated[str, "source"]

REQUIRED: Any = dataclasses.MISSING
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def setting(
    section: str,
    help: str,
    default: Any = REQUIRED,
    *,
    choices: Sequence[str] = (),
    between: tuple[float, float] | None = None,
) -> Any:
    """Declare a field of type str, Source, float, int, bool or date, or a tuple of one of them.

    A blank takes the default, so what may be left out is typed `... | None` with the default None.
    """
    notes = {"section": section, "help": help, "choices": tuple(choices), "between": between}
    return dataclasses.field(default=default, metadata=notes)


@dataclass(frozen=True)
class Setting:
    """One declared setting. `kind` is the type of its value, or of each if it takes `many`."""

    name: str
    kind: Any
    many: bool
    default: Any
    section: str
    help: str
    choices: tuple[str, ...]
    between: tuple[float, float] | None

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    def read(self, given: Any) -> Any:
        """The value that a cell or a TOML entry stands for."""
        if given is None or (isinstance(given, str) and not given.strip()):
            if self.required:
                raise PricingError(f"The setting {self.name} is blank; fill it in. {self.help}")
            return self.default
        if not self.many:
            return self._one(given)
        if isinstance(given, str):
            given = [] if given.strip().lower() == "none" else self._split(given)
        return tuple(map(self._one, given if isinstance(given, list | tuple) else [given]))

    def _split(self, text: str) -> list[str]:
        parts = re.split("[;\n]" if re.search("[;\n]", text) else ",", text)
        if self.kind is float and ";" not in text and re.search(r"\d,\d", text):
            raise self._refusal(text, "separate the numbers with semicolons")
        return [part.strip() for part in parts if part.strip()]

    def _one(self, given: Any) -> Any:
        if isinstance(given, list | tuple | dict):
            raise self._refusal(given, "enter one value")
        if self.kind is bool:
            if str(given).strip().lower() not in _FLAGS:
                raise self._refusal(given, "enter yes or no")
            return _FLAGS[str(given).strip().lower()]
        if self.kind is datetime.date:
            try:
                return datetime.date.fromisoformat(str(given).strip().split(" ")[0])
            except ValueError:
                raise self._refusal(given, "enter a date such as 2024-12-31") from None
        if self.kind in (int, float):
            return self._number(given)
        text = f"{given:.15g}" if isinstance(given, float) else str(given).strip()
        if self.choices and text.lower() not in self.choices:
            raise self._refusal(given, f"choose {', '.join(self.choices)}")
        return text.lower() if self.choices else text

    def _number(self, given: Any) -> float:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise self._refusal(given, "enter a number")
        try:
            value = read_number(given) if isinstance(given, str) else float(given)
        except (PricingError, OverflowError):
            raise self._refusal(given, "enter a plain number") from None
        if not math.isfinite(value) or (self.kind is int and not value.is_integer()):
            raise self._refusal(
                given, f"enter a {'whole' if self.kind is int else 'finite'} number"
            )
        if self.between and not self.between[0] <= value <= self.between[1]:
            low, high = self.between
            upper = "up" if high == math.inf else f"to {shown(high)}"
            raise self._refusal(given, f"enter a number from {shown(low)} {upper}")
        return int(value) if self.kind is int else value

    def _refusal(self, given: Any, mend: str) -> PricingError:
        return PricingError(f"The setting {self.name} is {str(given)[:60]!r}; {mend}")

    def cell(self, value: Any) -> Any:
        """A value as the settings sheet holds it, which `read` turns back."""
        if value is REQUIRED:
            return None
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, list | tuple):
            return value
        texts = [f"{each:.15g}" if isinstance(each, float) else str(each) for each in value]
        if not texts:
            return "none" if self.default else None
        return "; ".join(texts) + (";" if len(texts) == 1 and "," in texts[0] else "")


def _declared(owner: type) -> tuple[Setting, ...]:
    hints, found = get_type_hints(owner, include_extras=True), []
    for each in dataclasses.fields(owner):
        kind = hints[each.name]
        if get_origin(kind) in (Union, UnionType):
            kind = next(part for part in get_args(kind) if part is not NoneType)
        many = get_origin(kind) is tuple
        kind = get_args(kind)[0] if many else kind
        found.append(Setting(each.name, kind, many, each.default, **each.metadata))
    sections = list(dict.fromkeys(each.section for each in found))
    return tuple(sorted(found, key=lambda each: sections.index(each.section)))


@dataclass(frozen=True, kw_only=True)
class JobSettings:
    """The base of each tariff's settings. Values are read and checked on construction."""

    def __post_init__(self) -> None:
        for each in self.declared():
            value = getattr(self, each.name)
            object.__setattr__(self, each.name, each.read(value))
        self.check()

    def check(self) -> None:
        """Refuse settings that are sound one by one but do not go together."""

    def files(self) -> list[Path]:
        """The files that the job reads."""
        sources = (getattr(self, each.name) for each in self.declared() if each.kind == Source)
        return [split_source(source, ReadOptions())[0] for source in sources if source]

    @classmethod
    def declared(cls) -> tuple[Setting, ...]:
        return _declared(cls)

    @classmethod
    def from_values(
        cls, values: Mapping[str, Any], job: Path | None = None, folder: Path | None = None
    ) -> Self:
        """Settings from typed values. Tables are inside the `job` file, or in its `folder`."""
        known = {each.name: each for each in cls.declared()}
        for name in values:
            if name not in known:
                close = difflib.get_close_matches(name, known, n=1)
                mend = f"did you mean {close[0]}?" if close else "remove it"
                raise PricingError(f"There is no setting {name[:60]!r}; {mend}")
        read = {name: each.read(values.get(name)) for name, each in known.items()}
        for name, each in known.items():
            if job is not None and each.kind == Source and read[name] is not None:
                read[name] = _located(read[name], job, folder or job.parent)
        return cls(**read)

    @classmethod
    def toml(cls, values: Mapping[str, Any]) -> str:
        """The settings as commented TOML: `values`, with the defaults commented out."""
        lines, section = [], ""
        for each in cls.declared():
            if each.section != section:
                section = each.section
                lines += ["", f"# ---- {section} ----"]
            options = f" One of: {', '.join(each.choices)}." if each.choices else ""
            value = values.get(each.name, each.default)
            active = each.required or values.get(each.name) is not None
            lines += ["", f"# {each.help}{options}"]
            lines.append(f"{'' if active else '# '}{each.name} = {_toml_value(value)}")
        return "\n".join(lines[1:]) + "\n"


def _located(source: str, job: Path, folder: Path) -> str:
    if not source.startswith("#"):
        # Only the file's part goes through Path, which would rewrite a slash in a sheet's name.
        file, mark, rest = source.partition("#")
        return f"{folder / Path(file).expanduser()}{mark}{rest}"
    if job.suffix.lower() == ".toml":
        raise PricingError(f"A TOML job has no sheet {source[:60]!r}; put a file's name before it")
    return f"{job}{source}"


def _toml_value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps("" if value is None or value is REQUIRED else value, ensure_ascii=False)
