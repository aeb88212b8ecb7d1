"""The keys of a scenario file, and plain messages for what is wrong with them."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AliasChoices, BaseModel, ConfigDict, Field, PlainValidator, ValidationError

from ocrs_arena._errors import InputError
from ocrs_arena._files.numbers import parse_float, parse_number
from ocrs_arena._suggest import suggestion

LAYOUTS = ("edges", "adjacency-list", "adjacency-matrix", "knapsack")
_DELIMITER_NAMES = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _whole(value: object) -> int:
    number = parse_number(value)
    if number.denominator != 1 or number < 0:
        raise ValueError(f"must be a whole number, 0 or more, got {value}")
    return number.numerator


def _label(value: object) -> int | str:
    if isinstance(value, bool) or not isinstance(value, int | str):
        shown = value if isinstance(value, Decimal) else repr(value)
        raise ValueError(f"must be a name in quotes or a whole number, got {shown!s:.60}")
    return value


def _floats(value: object) -> float | list[float]:
    return list(map(parse_float, value)) if isinstance(value, list) else parse_float(value)


def _delimiter(value: object) -> str:
    if isinstance(value, str):
        text = _DELIMITER_NAMES.get(tidy_word(value), value).replace("\\t", "\t")
        is_mistyped_name = len(text) > 1 and text.isalpha()
        if text and not is_mistyped_name and set(text).isdisjoint('"\r\n'):
            return " " if set(text) == {" "} else text
    raise ValueError(f"must be characters such as ; or ::, or tab or space, got {value!r:.60}")


def _layout(value: object) -> str:
    if (name := hyphenated(value)) not in LAYOUTS:
        raise ValueError(f"must be one of {', '.join(LAYOUTS)}, got {value!r:.60}")
    return name


Delimiter = Annotated[str, PlainValidator(_delimiter)]
Layout = Annotated[str, PlainValidator(_layout)]
Whole = Annotated[int, PlainValidator(_whole)]
Exact = Annotated[Fraction, PlainValidator(parse_number)]
Float = Annotated[float, PlainValidator(parse_float)]
Floats = Annotated[float | list[float], PlainValidator(_floats)]
Label = Annotated[int | str, PlainValidator(_label)]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class ScenarioKeys(Keys):
    format: int = 1
    name: str | None = None
    description: str = ""
    elements: list[Label] | None = None
    x: Any = None
    value: list[Floats] | None = Field(None, validation_alias=AliasChoices("value", "values"))
    probability: list[Floats] | None = Field(
        None, validation_alias=AliasChoices("probability", "probabilities")
    )
    batches: list[list[Label]] | None = None
    seed: Whole = 0
    normalize: bool = False
    constraint: dict[str, Any]


class PointKeys(Keys):
    x: list[Float]


class FileKeys(Keys):
    file: str | None = None
    columns: dict[str, Label] = Field(default_factory=dict)
    header: bool | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    delimiter: Delimiter | None = None
    layout: Layout | None = None
    sheet: Label | None = None
    outcomes: bool | None = None


class SingleItemKeys(FileKeys):
    n: Whole | None = None


class UniformKeys(SingleItemKeys):
    rank: Whole


class PartitionKeys(FileKeys):
    parts: list[list[Label]] | None = None
    capacity: Whole | None = None
    capacities: list[Whole] | None = None


class LaminarKeys(Keys):
    n: Whole | None = None
    sets: list[list[Label]]
    capacities: list[Whole] | None = None


class LinearKeys(Keys):
    vectors: list[list[Exact]]
    field: Whole = 0


class PackingKeys(Keys):
    rows: list[list[Exact]]
    capacities: list[Exact]


class NetworkKeys(FileKeys):
    graph: str | None = None
    simple: bool = False


class TransversalKeys(NetworkKeys):
    bipartite: bool = True  # it always is
    neighbors: list[list[Label]] | None = None


class EdgeKeys(NetworkKeys):
    edges: list[list[Label]] | None = None
    bipartite: bool = False


class KnapsackKeys(FileKeys):
    sizes: list[Exact] | None = None
    capacity: Exact | None = None


class IntersectionKeys(Keys):
    of: list[dict[str, Any]]


Model = TypeVar("Model", bound=Keys)

_EXPECTED = {
    "list_type": "a list in square brackets",
    "dict_type": "a table of keys",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "literal_error": '"." or ","',
}


def tidy_word(word: str) -> str:
    """Keys and kinds are read in any letter case, without the spaces around them."""
    return word.strip().casefold()


def hyphenated(word: object) -> str:
    return "-".join(tidy_word(str(word)).replace("_", " ").split())


def tidy_keys(table: dict[str, Any], place: str) -> dict[str, Any]:
    tidy: dict[str, Any] = {}
    for key, value in table.items():
        if tidy_word(key) in tidy:
            raise InputError(f"{place}{tidy_word(key)} is given twice. Keep one.")
        tidy[tidy_word(key)] = value
    return tidy


def validate(model: type[Model], table: dict[str, Any], place: str = "") -> Model:
    """`place` is the table's path with its final dot."""
    try:
        return model.model_validate(tidy_keys(table, place))
    except ValidationError as failure:
        # A misspelt key also leaves one missing, and is the better thing to report.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key, *indices = error["loc"]
    field = f"{place}{key!s:.60}" + "".join(f"[{index}]" for index in indices)
    known = list(model.model_fields)
    if error["type"] == "extra_forbidden":
        hint = suggestion(str(key), known)
        if place and key in ScenarioKeys.model_fields:
            hint = " It belongs above the line [constraint]."
        elif not place and key in {*EdgeKeys.model_fields} - {*known}:
            hint = " It belongs below the line [constraint]."
        raise InputError(f"unknown key {field}.{hint} The keys here are: {', '.join(known)}.")
    if error["type"] == "missing":
        option = f", or for a data file pass --{key}" if "file" in table else ""
        raise InputError(f"the key {field} is missing. Add it{option}.")
    if error["type"] == "value_error":
        raise InputError(f"{field} {error['ctx']['error']}.")
    expected = _EXPECTED.get(error["type"], error["msg"])
    raise InputError(f"{field} must be {expected}, got {error['input']!s:.60}.")
