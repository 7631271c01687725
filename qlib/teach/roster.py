"""Student identifiers, from a plain list or from a spreadsheet's export.

An identifier is text, so 007 stays 007. Whatever is left out is reported.
"""

import codecs
import csv
import hashlib
import io
import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path

from qlib.teach.files import CommandError

Note = Callable[[str], None]
Row = tuple[int, list[str]]  # a line number, and the cells on that line

_IDENTIFIER_HEADING = re.compile(
    r"(student|candidate|roll|user|matriculation|registration)?(id|identifier|number|no)(number)?s?"
    r"|username|login"
)
_OTHER_HEADING = re.compile(r"(student|full)?(name|email|emailaddress)?s?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def read_roster(path: Path, column: str | None, encoding: str | None, note: Note) -> list[str]:
    """The identifiers in a file. `column` is a heading, or a number counted from 1."""
    rows = _rows(_decode(path, encoding), path)
    if not rows:
        raise CommandError(f"{path} is empty. Put one student identifier on each line.")
    index, start = _find_column(rows, column, path)
    if start:
        line, cells = rows[start - 1]
        note(f"Reading the identifiers under {cells[index]!r}, on line {line} of {path}.")
    identifiers = []
    for line, cells in rows[start:]:
        identifier = cells[index] if index < len(cells) else ""
        if re.fullmatch(r"\d[.,]\d+E\+\d+|\d+[.,]0+", identifier, re.IGNORECASE):
            raise CommandError(
                f"Line {line} of {path} has {identifier}, which a spreadsheet has turned into a "
                "number. Format the column as text, and export it again."
            )
        if identifier:
            identifiers.append(identifier)
        else:
            note(f"Line {line} of {path} has no identifier, and gets no sheet.")
    if not identifiers:
        raise CommandError(f"{path} has no identifiers in column {index + 1}.")
    return identifiers


def distinct(identifiers: Iterable[str], note: Note) -> list[str]:
    """Each student once. As in `exercise`, capitals make no difference."""
    students: dict[str, str] = {}
    for identifier in map(_tidy, identifiers):
        if not identifier:
            raise CommandError("A student identifier is blank. Leave it out.")
        if identifier.casefold() in students:
            note(f"{identifier!r} is listed again, and gets one sheet.")
        students.setdefault(identifier.casefold(), identifier)
    return list(students.values())


def file_stem(identifier: str) -> str:
    """A file name that is safe on every system, and that no other identifier gets."""
    stem = re.sub(r"[^\w.@-]+", "_", identifier)[:40].strip("._-")
    if stem == identifier and not _WINDOWS_DEVICE.fullmatch(stem):
        return stem
    digest = hashlib.sha256(identifier.encode(errors="replace")).hexdigest()[:8]
    return f"{stem.replace('.', '_') or 'student'}-{digest}"


def _tidy(cell: str) -> str:
    """Without stray space, or the wrappers that keep leading zeros in a spreadsheet."""
    text = " ".join(re.sub("[\ufeff\u200b\u200e\u200f\x1a]", "", cell).split())
    return unicodedata.normalize("NFC", re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", text))


def _decode(path: Path, encoding: str | None) -> str:
    content = path.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CommandError(f"{path} is a workbook. Save it as CSV UTF-8, and name that file.")
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    advice = "Save it as CSV UTF-8, or name its encoding, as in --encoding cp1252 or utf-16-le."
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise CommandError(f"There is no encoding called {encoding!r}. {advice}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise CommandError(f"Line {line} of {path} is not {error.encoding}. {advice}") from None
    if "\0" in text:
        raise CommandError(f"{path} is not {encoding or 'utf-8'} text. {advice}")
    return text.removeprefix("\ufeff")


def _rows(text: str, path: Path) -> list[Row]:
    lines = io.StringIO(text, newline=None).readlines()
    if declared := re.match(r'"?sep=(.)"?\s', text):
        separator, lines[0] = declared[1], "\n"
    else:
        # The separator is on the most lines. In a tie, commas are the likeliest to be text.
        bare = re.sub(r'"[^"]*"', "", "".join(lines)).splitlines()
        separator = max("\t;|,", key=lambda mark: sum(mark in line for line in bare))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if re.search(r"\n\Z", "".join(cells[-1:])) and reader.line_num == len(lines):
                raise csv.Error("a quotation mark before it is never closed")
            rows.append((reader.line_num, [_tidy(cell) for cell in cells]))
    except csv.Error as error:
        raise CommandError(f"Cannot read line {reader.line_num} of {path}: {error}.") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _find_column(rows: list[Row], column: str | None, path: Path) -> tuple[int, int]:
    """The index of the identifiers' column, and of the first row below its heading."""
    used = sorted({index for _, cells in rows for index, cell in enumerate(cells) if cell})
    by_name = column is not None and not column.isdecimal()
    if column is not None and not by_name:
        if int(column) - 1 not in used:
            raise CommandError(f"{path} has nothing in column {column}. Columns count from 1.")
        used = [int(column) - 1]

    def is_heading(cell: str) -> bool:
        word = _letters(cell)
        if by_name:
            return word == _letters(column or "")
        other = len(used) == 1 and len(word) > 3 and _OTHER_HEADING.fullmatch(word)
        return bool(_IDENTIFIER_HEADING.fullmatch(word) or other)

    for position, (_, cells) in enumerate(rows[:10]):  # a title may stand above the headings
        found = [i for i, cell in enumerate(cells) if i in used and is_heading(cell)]
        if len(found) == 1:
            return found[0], position + 1
        if found:
            break
    if len(used) == 1 and not by_name:
        return used[0], 0
    widest = max((cells for _, cells in rows[:10]), key=len)
    problem = f"no single column {column!r}" if by_name else "several columns"
    raise CommandError(
        f"{path} has {problem}. It starts with {', '.join(map(repr, widest))}. "
        "Say which holds the identifiers with --column, by its heading or its number."
    )


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())
