"""Measure a zipped workbook before it is opened: its reader holds all of a sheet at once."""

import re
import zipfile
from typing import IO

from ftlearn.formats import limits
from ftlearn.formats.files import PathName
from ftlearn.model.errors import InputError

_FILLED_CELL = re.compile(
    rb"""[<:]c\s(?:[^<>]{0,200}?\s)??r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]{0,200}(?<!/)>"""
)


def check_workbook_size(stream: IO[bytes], path: PathName) -> None:
    if stream.read(2) == b"PK":
        try:
            with zipfile.ZipFile(stream) as archive:
                parts = archive.infolist()
                packed = sum(part.compress_size for part in parts)
                size = sum(part.file_size for part in parts)
                limits.check_unpacked(size, packed, limits.WORKBOOK_BYTES, path)
                for part in parts:
                    # Reading to the end also proves that the stated size is true.
                    with archive.open(part) as content:
                        limits.check_shape(*_extent(content), path, held=True)
        except InputError:
            raise
        except (zipfile.BadZipFile, RuntimeError, ValueError) as error:
            raise not_a_workbook(error, path) from error
    stream.seek(0)


def not_a_workbook(error: BaseException, path: PathName) -> InputError:
    cause = f"cannot open this as a workbook ({error}); save it again, without a password"
    return InputError(cause, path)


def _extent(content: IO[bytes]) -> tuple[int, int]:
    """The last row and column of an xlsx sheet that have a value."""
    rows, letters, tail = 0, set[bytes](), b""
    while block := content.read(1 << 20):
        if cells := _FILLED_CELL.findall(tail + block):
            columns, numbers = zip(*cells, strict=True)
            letters.update(columns)
            rows = max(rows, *map(int, set(numbers)))
        tail = block[-500:]
    return rows, max(map(_column_number, letters), default=0)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
