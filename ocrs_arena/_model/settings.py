"""Parameters as the command line spells them: `name:key=value,key=value`."""

import inspect
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ocrs_arena._errors import InputError
from ocrs_arena._suggest import suggestion

MOST_SWEPT = 10_000


def parse_settings(text: str, spec: str) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for item in filter(None, (part.strip() for part in text.split(","))):
        key, equals, value = (part.strip() for part in item.partition("="))
        if not equals or key in settings:
            raise InputError(f"{spec}: write each parameter once, as name:key=value,key=value.")
        settings[key] = _typed(value)
    return settings


def _typed(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for read in (int, float, lambda fraction: float(Fraction(fraction) if "/" in text else "")):
        try:
            number: int | float = read(text)
            return number if math.isfinite(number) else text
        except (ValueError, ArithmeticError):
            continue
    return text


def check_settings(name: str, function: Callable[..., Any], settings: dict[str, Any]) -> None:
    parameters = inspect.signature(function).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    for key, value in settings.items():
        if key not in parameters and not takes_any:
            known = f"It takes: {', '.join(parameters)}." if parameters else "It takes none."
            raise InputError(
                f"{name} has no parameter {key!r}.{suggestion(key, parameters)} {known}"
            )
        default = parameters[key].default if key in parameters else None
        if isinstance(default, bool) and value not in (0, 1):
            raise InputError(f"{name}: {key} must be true or false, got {value!r}.")
        if type(default) in (int, float) and isinstance(value, str | bool):
            raise InputError(f"{name}: {key} must be a number, got {value!r}.")


def parse_sweep(text: str) -> tuple[str, list[str]]:
    """`n=2,5,10`, `n=2..10` or `b=0.1..0.5..0.1`, as the key and its values."""
    key, _, listed = (part.strip() for part in text.partition("="))
    wrong = InputError(f"write a sweep as n=2,5,10 or n=2..10 or b=0.1..0.5..0.1, got {text!r}")
    values: list[str] = []
    for item in (part.strip() for part in listed.split(",")):
        if not (key and item):
            raise wrong
        if ".." not in item:
            values.append(item)
            continue
        ends = [_typed(each) for each in item.split("..")]
        if len(ends) > 3 or any(isinstance(each, str | bool) for each in ends):
            raise wrong
        first, last, step = (Fraction(str(each)) for each in [*ends, 1][:3])
        if step <= 0 or not 0 <= (last - first) / step < MOST_SWEPT:
            raise InputError(f"the range {item} must rise, in at most {MOST_SWEPT:,} steps")
        numbers = (first + index * step for index in range(int((last - first) / step) + 1))
        values += [str(each if each.denominator == 1 else float(each)) for each in numbers]
    return key, list(dict.fromkeys(values))


def with_setting(spec: str, key: str, value: str) -> str:
    return f"{spec}{',' if '=' in spec else ':'}{key}={value}"
