"""What every Matplotlib figure shares: its style, its panels, and users' text as labels.

Figures are drawn with no window, and leave the user's settings as they were. Matplotlib reads
`$...$` as mathematics, and draws an empty box for a character that its font lacks. So mathematics
is switched off, and all users' text goes through `label`.
"""

import io
import math
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure

from ocrs_arena._errors import InputError
from ocrs_arena._layout.wording import single_line, spelt_out

SCORE_AXIS = "P[accepted | active]"
# A hollow triangle that points down marks an upper bound, and nothing else.
UPPER_BOUND_MARKER: dict[str, Any] = {"marker": "v", "markerfacecolor": "white", "linestyle": ""}
# More panels than this are too small to read on one page.
MAX_PANELS = 12

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
    "svg.hashsalt": "ocrs-arena",  # with no date, the same results then give the same file
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_DOTS_PER_INCH = 150
# The characters that fit above a small panel.
_TITLE_LENGTH = 36


def rendered(draw: Callable[[], Figure], file_type: str) -> bytes:
    """The content of a png, svg or pdf file with the figure that `draw` makes."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        metadata = _NO_DATE.get(file_type)
        draw().savefig(buffer, format=file_type, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()


def label(text: str, max_length: int = _TITLE_LENGTH) -> str:
    """Users' text as one short line, with each character that the font lacks spelt out."""
    drawable = _drawable(text)
    if len(drawable) <= max_length:
        return drawable
    return drawable[: max_length - 1] + "…"


def wrapped(text: str, line_length: int) -> str:
    """Users' text in full, on several lines. Matplotlib's own wrapping reads mathematics."""
    return textwrap.fill(_drawable(text), line_length)


def _drawable(text: str) -> str:
    line = single_line(text)
    if line.isascii():
        return line
    fonts = [
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        for family in matplotlib.rcParams["font.family"]
    ]

    def has_glyph(character: str) -> bool:
        return any(font.get_char_index(ord(character)) for font in fonts)

    return "".join(each if has_glyph(each) else spelt_out(each) for each in line)


def panels(
    count: int, size: tuple[float, float], lacking: str, max_panels: int = MAX_PANELS
) -> tuple[Figure, list[Any]]:
    """A figure with a grid of up to `max_panels` axes, each of this width and height in inches.

    `lacking` is for the error if the count is 0, such as "no score".
    """
    if count == 0:
        raise InputError(f"these results have {lacking}, so there is nothing to draw.")
    shown = min(count, max_panels)
    columns = _column_count(shown)
    rows = math.ceil(shown / columns)
    width, height = size
    figure = Figure((width * columns, height * rows), layout="constrained")
    if count > shown:
        figure.suptitle(f"The first {shown} of {count}; the HTML report has them all")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(shown)]


def _column_count(panel_count: int) -> int:
    """Keeps the grid about square, or taller than wide."""
    if panel_count <= 4:
        return min(panel_count, 2)
    return 3 if panel_count <= 15 else 5
