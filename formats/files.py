"""Writes a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from lightloom.formats.output import Page, table_bytes
from lightloom.network.errors import InputError, LightloomError
from lightloom.network.paths import output_path


def write_table(path: Path, page: Page) -> None:
    """Write a workbook if the name ends in .xlsx, and otherwise CSV."""
    write_whole(path, table_bytes(path, page))


def write_whole(path: Path, content: bytes) -> None:
    """Write under another name and rename, so that a crash or a full disk leaves what was there before."""
    path = output_path(path)
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device")
    scratch = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(scratch, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, path)
    except OSError as error:
        wrong_place = isinstance(error, PermissionError | NotADirectoryError | FileExistsError)
        raise (InputError if wrong_place else LightloomError)(f"cannot write {path}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
