"""Writing a result file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlpricing.errors import PricingError

PARTIAL_SUFFIX = ".partial"


def check_writable(path: Path, force: bool) -> None:
    """Refuse a path that is taken, before any long work is done for it."""
    if path.is_dir():
        raise PricingError(f"{path} is a folder; name a file")
    if path.exists() and not force:
        raise PricingError(f"{path} exists; choose another name, or replace it with --force")


@contextmanager
def whole_file(path: Path, force: bool = False) -> Iterator[Path]:
    """A scratch path beside `path` that takes its place once the block has ended without error."""
    check_writable(path, force)
    scratch = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch()
    except OSError as error:
        raise PricingError(
            f"{path} cannot be written ({error.strerror}); choose another folder"
        ) from None
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        try:
            scratch.replace(path)
        except PermissionError:
            raise PricingError(
                f"{path} cannot be replaced; close it in Excel, or choose another name"
            ) from None
    finally:
        scratch.unlink(missing_ok=True)
