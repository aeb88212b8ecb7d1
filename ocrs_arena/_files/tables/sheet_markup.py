"""What a workbook's XML says beyond the cells' values: formulas, merged ranges and its size.

openpyxl's streaming mode does not report these, and its other mode builds every cell in memory.
"""

from dataclasses import dataclass, field
from pathlib import PurePosixPath
from posixpath import normpath
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from ocrs_arena._errors import InputError

# Excel's own limits. openpyxl fills the gap before a row or a cell, however far away it is.
_LAST_ROW = 1_048_576
_LAST_COLUMN = 16_384
# Gaps included. openpyxl makes a slot for each, and a full sheet of nine columns still fits.
_MAX_SHEET_CELLS = 10_000_000


@dataclass
class SheetMarkup:
    """The formulas and merged ranges of one sheet. Rows and columns count from 1."""

    # By row and column: whether the formula's result is text, which may rightly be empty.
    formulas: dict[tuple[int, int], bool] = field(default_factory=dict)
    merged_ranges: list[str] = field(default_factory=list)  # such as A2:A3


def awaits_calculation(archive: ZipFile) -> bool:
    """Whether the workbook asks to be calculated when opened, as programs that cannot do so ask."""
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    if settings is None:
        return False
    is_asked = settings.get("fullCalcOnLoad") in ("1", "true")
    return is_asked or settings.get("calcCompleted") in ("0", "false")


def read_markup(archive: ZipFile, sheet_name: str) -> SheetMarkup:
    """The markup of the named sheet. Raises if the sheet is too large to hand to openpyxl."""
    scanner = _SheetScanner()
    parser = expat.ParserCreate(namespace_separator="}")
    parser.StartElementHandler = scanner.start_element
    with archive.open(_sheet_path(archive, sheet_name)) as part:
        parser.ParseFile(part)
    return scanner.markup


def _sheet_path(archive: ZipFile, sheet_name: str) -> str:
    """The sheet's file in the archive. The workbook lists it by the id of a relationship."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet_name)
    wanted = next(value for key, value in sheet.items() if key.endswith("}id"))
    relationships = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in relationships if each.get("Id") == wanted)
    return normpath(PurePosixPath("/xl") / target).lstrip("/")


class _SheetScanner:
    """Follows a sheet's XML tag by tag. A row or cell with no address follows the one before."""

    def __init__(self) -> None:
        from openpyxl.utils import column_index_from_string

        self._column_number = column_index_from_string
        self.markup = SheetMarkup()
        self._row = 0
        self._column = 0
        self._is_text = False
        self._cell_count = 0

    def start_element(self, name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition("}")
        if "/spreadsheetml/" not in namespace or not namespace.endswith("/main"):
            return
        if tag == "c":
            self._start_cell(attributes)
        elif tag == "row":
            self._start_row(attributes)
        elif tag == "f":
            self.markup.formulas[self._row, self._column] = self._is_text
        elif tag == "mergeCell":
            self.markup.merged_ranges.append(attributes["ref"])

    def _start_row(self, attributes: dict[str, str]) -> None:
        row = int(float(attributes["r"])) if "r" in attributes else self._row + 1
        if row > _LAST_ROW:
            raise InputError(f"the sheet has a row past the limit of {_LAST_ROW:,}.")
        if row <= self._row:  # openpyxl would drop it in silence
            raise InputError(f"this is not a valid workbook: row {row} follows row {self._row}.")
        self._row = row
        self._column = 0

    def _start_cell(self, attributes: dict[str, str]) -> None:
        letters = attributes.get("r", "").rstrip("0123456789")
        column = self._column_number(letters) if letters else self._column + 1
        if column > _LAST_COLUMN:
            raise InputError(f"the sheet has a column past the limit of {_LAST_COLUMN:,}.")
        self._cell_count += abs(column - self._column)
        if self._cell_count > _MAX_SHEET_CELLS:
            raise InputError(
                f"the sheet has more than the limit of {_MAX_SHEET_CELLS:,} cells, counting the "
                "empty ones between the others. Save the table as CSV."
            )
        self._column = column
        self._is_text = attributes.get("t") == "str"
