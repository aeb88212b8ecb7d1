"""NetworkX's default edge list: two labels and a dict on each line, as in `a b {'x': 0.5}`."""

import ast
import re
import warnings

from ocrs_arena._errors import InputError
from ocrs_arena._files.columns import tidy_label, vertex_label
from ocrs_arena._files.networks import Attributes, Network

# Longer text could make the patterns below take minutes, and no real labels or keys are so long.
_MAX_LABELS_LENGTH = 2_000
_MAX_KEY_LENGTH = 200

_GAP = r"\s*+(?:[,;|]|::)\s*+|\s++|[^\w\s\"']"
_DICT = rf"""\{{(?:\}}|['"\d][^:]{{0,{_MAX_KEY_LENGTH}}}+:.*\}})"""
_LINE = re.compile(
    rf"(?P<labels>.{{0,{_MAX_LABELS_LENGTH}}}?\S)(?P<gap>{_GAP})(?P<dict>{_DICT})(?:\s++#.*)?"
)
_TUPLE = r"\((?:[^()]|\([^()]*\))*\)"


def is_used_in(text: str) -> bool:
    """Whether the first line that is no comment ends in a dict. A header never does."""
    first = re.search(r"(?m)^[^\S\n]*+([^\s#%].*)", text)
    return first is not None and _LINE.fullmatch(first[1].rstrip()) is not None


def read(text: str) -> Network:
    edges, attributes = [], []
    for line, written in enumerate(map(str.strip, text.split("\n")), 1):
        if not written:
            continue
        found = _LINE.fullmatch(written)
        if written[0] in "#%":
            if not found or written[1].isspace():
                continue
            raise InputError(
                f"line {line} may be a comment, or an edge whose label starts with {written[0]}. "
                "Put a space after the sign, or the label in quotes."
            )
        if not found:
            raise InputError(f"line {line} does not end in a dict of attributes, as others do.")
        edges.append(_ends(found["labels"], found["gap"], line))
        attributes.append(_attributes(found["dict"], line))
    return Network(edges, edge_attributes=attributes)


def _ends(labels: str, gap: str, line: int) -> tuple[str, str]:
    """The two labels. NetworkX puts the same `gap` between them as before the dict."""
    if gap.strip():
        delimiter = re.escape(gap.strip())
    else:
        delimiter = r"\t" if "\t" in gap and "\t" in labels else r"\s"
    label = rf'({_TUPLE}|"[^"]*"|(?:(?!{delimiter}).)++)'
    found = re.fullmatch(rf"{label}\s*{delimiter}\s*+{label}", labels)
    if not found:
        raise InputError(
            f"line {line}: {labels[:60]!r} is not two labels. If labels hold spaces, write the "
            "file with a tab as its delimiter, or put them in quotes."
        )
    source, target = (re.sub(r'^"(.*)"$', r"\1", tidy_label(end)) for end in found.groups())
    return vertex_label(source), vertex_label(target)


def _attributes(text: str, line: int) -> Attributes:
    """The dict's keys and values as text. It is parsed, and never run."""
    if text == "{}":
        return {}
    try:
        with warnings.catch_warnings(action="ignore"):  # of odd escapes in strings
            tree = ast.parse(text, mode="eval").body
        if isinstance(tree, ast.Dict):
            pairs = zip(tree.keys, tree.values, strict=True)
            return {_as_text(key): _as_text(value) for key, value in pairs if key is not None}
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise InputError(f"line {line}: {text[:60]!r} is not a dict of attributes.")


def _as_text(node: ast.expr) -> str:
    """A key or value as a cell would spell it: 0.5 for np.float64(0.5), 1/3 for Fraction(1, 3)."""
    match node:
        case ast.Constant(value):
            return str(value)
        case ast.Call(ast.Attribute(ast.Name("np")) | ast.Name("Decimal"), [inner], []):
            return _as_text(inner)
        case ast.Call(ast.Name("Fraction"), [numerator, denominator], []):
            return f"{_as_text(numerator)}/{_as_text(denominator)}"
    return ast.unparse(node)
