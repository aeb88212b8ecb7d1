"""Blocks as Markdown, LaTeX and HTML, and records as CSV. Users' text stays text in each."""

import csv
import html
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from ocrs_arena._layout.blocks import Block, Cell, Line, Sheet
from ocrs_arena._layout.wording import printable

_LATEX = {letter: f"\\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}
_ROWS_ON_A_PAGE = 40


def as_markdown(blocks: Iterable[Block]) -> str:
    def literal(text: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]|$#~])", r"\\\1", html.escape(_one_line(text), quote=False))
        return re.sub(r"^([-+=]|\d+[.)](?= ))", lambda at: f"{at[0][:-1]}\\{at[0][-1]}", escaped)

    def row(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    parts = []
    for block in blocks:
        if isinstance(block, Line):
            parts.append("### " * (block.tone == "heading") + literal(block.text))
            continue
        lines = [row(map(literal, block.headers)), row("---" for _ in block.headers)]
        lines += [row("<br>".join(literal(x.text) for x in c) for c in own) for own in block.rows]
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


def as_latex(blocks: Iterable[Block]) -> str:
    """A fragment to `\\input`, which needs no package."""
    parts: list[str] = []
    for block in blocks:
        if isinstance(block, Sheet):
            parts += _tabulars(block)
        else:
            text = _latex(block.text)
            parts.append(
                r"\noindent " + (rf"\textbf{{{text}}}" if block.tone == "heading" else text)
            )
    return "\n\n\\medskip\n".join(parts) + "\n"


def _tabulars(sheet: Sheet) -> Iterator[str]:
    def cell(lines: Cell) -> str:
        text = r" \\ ".join(_latex(line.text) for line in lines)
        return (
            text if len(lines) < 2 else rf"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{text}\end{{tabular}}"
        )

    def is_long(column: int) -> bool:
        return any(len(line.text) > 28 for row in sheet.rows for line in row[column])

    columns = range(len(sheet.headers))
    layout = "".join(
        r"p{0.24\linewidth}" if sheet.is_prose and is_long(c) else "l" for c in columns
    )
    step = _ROWS_ON_A_PAGE // max((len(c) for row in sheet.rows for c in row), default=1)
    for first in range(0, max(len(sheet.rows), 1), max(step, 1)):
        rows = [" & ".join(map(cell, row)) + r" \\" for row in sheet.rows[first : first + step]]
        head = " & ".join(map(_latex, sheet.headers)) + r" \\ \hline"
        start = rf"\noindent\begin{{tabular}}{{{layout}}} \hline"
        yield "\n".join([start, head, *rows, r"\hline \end{tabular}"])


def _latex(text: str) -> str:
    escaped = "".join(_LATEX.get(letter, letter) for letter in _one_line(text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", escaped)  # no ligatures


def as_html(blocks: Iterable[Block]) -> str:
    def tagged(tag: str, line: Line) -> str:
        tone = f' class="{line.tone}"' if line.tone else ""
        return f"<{tag}{tone}>{html.escape(printable(line.text))}</{tag}>"

    parts = []
    for block in blocks:
        if isinstance(block, Line):
            parts.append(tagged("h3" if block.tone == "heading" else "p", block))
            continue
        head = "".join(tagged("th", Line(header)) for header in block.headers)
        rows = (
            "".join(f"<td>{'<br>'.join(tagged('span', x) for x in cell)}</td>" for cell in row)
            for row in block.rows
        )
        body = "".join(f"<tr>{row}</tr>\n" for row in rows)
        parts.append(f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>")
    # The two classes keep a notebook from setting a name such as $x$ as mathematics.
    return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


def as_csv(records: list[dict[str, Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def field(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        if not isinstance(value, str):
            return value
        return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)

    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list({k: 0 for r in records for k in r}), lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: field(value) for key, value in record.items()} for record in records)
    return buffer.getvalue()


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
