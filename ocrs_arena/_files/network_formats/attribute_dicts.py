"""NetworkX's default edge list: two labels and a Python dict on each line."""

import ast
import re
import warnings

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import tidy_label, vertex_label
from ocrs_arena._files.networks import Attributes, Network

_DICT = r"""\{(?:\}|['"\d].*:.*\})"""
_LINE = re.compile(rf"(.*?\S)(\s*[,;|]\s*|\s+|[^\w\s\"'])({_DICT})(?:\s+#.*)?")
_TUPLE = r"\((?:[^()]|\([^()]*\))*\)"


def is_used_in(text: str) -> bool:
    """Only the first edge is looked at: a table with a header has no dict there."""
    first = re.search(r"(?m)^[^\S\n]*([^\s#%].{0,5000})", text)
    return first is not None and _LINE.fullmatch(first[1].rstrip()) is not None


def read(text: str) -> Network:
    edges, attributes = [], []
    for line, written in enumerate(map(str.strip, text.split("\n")), 1):
        found = _LINE.fullmatch(written)
        if not written or (written[0] in "#%" and (not found or written[1].isspace())):
            continue
        if written[0] in "#%":
            raise InputError(
                f"line {line} may be a comment, or an edge whose label starts with {written[0]}. "
                "Put a space after the sign, or the label in quotes."
            )
        if not found:
            raise InputError(f"line {line} does not end in a dict of attributes, as others do.")
        edges.append(_ends(found[1], found[2], line))
        attributes.append(_attributes(found[3], line))
    return Network(edges, None, attributes)


def _ends(text: str, gap: str, line: int) -> tuple[str, str]:
    """NetworkX puts the same gap between the labels as before the dict."""
    mark = gap.strip() or ("\t" if "\t" in gap and "\t" in text else "")
    between = re.escape(mark) if mark else r"\s"
    label = rf'({_TUPLE}|"[^"]*"|[^{between}]+)'
    found = re.fullmatch(rf"{label}\s*{between}\s*{label}", text)
    if not found:
        raise InputError(
            f"line {line}: {text[:60]!r} is not two labels. If labels hold spaces, write the file "
            "with a tab as its delimiter, or put them in quotes."
        )
    source, target = (re.sub(r'^"(.*)"$', r"\1", tidy_label(end)) for end in found.groups())
    return vertex_label(source), vertex_label(target)


def _attributes(text: str, line: int) -> Attributes:
    if text == "{}":
        return {}
    try:
        with warnings.catch_warnings(action="ignore"):  # of odd escapes in strings
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            pairs = zip(tree.keys, tree.values, strict=True)
            return {_plain(key): _plain(value) for key, value in pairs if key is not None}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(f"line {line}: {text[:60]!r} is not a dict of attributes.")


def _plain(node: ast.expr) -> str:
    """Nothing is run. NumPy 2 prints a number as np.float64(0.5), which literal_eval refuses."""
    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Call(ast.Attribute(ast.Name("np")) | ast.Name("Decimal"), [inner], []):
            return _plain(inner)
        case ast.Call(ast.Name("Fraction"), [top, bottom], []):
            return f"{_plain(top)}/{_plain(bottom)}"
    return ast.unparse(node)
