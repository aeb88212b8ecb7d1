"""Scores, counts and names as text, the same in every format."""

import math
import unicodedata

from ocrs_arena._model.result import Result

EXACT_DIGITS = 6
SIMULATED_DIGITS = 4
# Below this, six decimals would keep at most two significant digits.
_SCIENTIFIC_BELOW = 1e-4
# Control characters, and the lone surrogates that stand for undecodable bytes.
_UNPRINTABLE_CATEGORIES = ("Cc", "Cs")

BOUND_LEGEND = (
    "≤ only bounds the class's value from above: the adversary is not proven the strongest."
)


def score_text(value: float, exact: bool, optimal: bool = True) -> str:
    """A score, with ~ if it is simulated, and ≤ if the adversary is not proven the strongest."""
    if not exact:
        number = f"~{value:.{SIMULATED_DIGITS}f}"
    elif 0 < value < _SCIENTIFIC_BELOW:
        number = f"{value:.3e}"
    else:
        number = f"{value:.{EXACT_DIGITS}f}"
    return number if optimal else f"≤ {number}"


def interval_text(low: float, high: float) -> str:
    """An interval, rounded outwards so that it still covers."""
    scale = 10**SIMULATED_DIGITS
    # The inner rounding removes floating-point noise, which would cost a whole last digit.
    low = math.floor(round(low * scale, 6)) / scale
    high = math.ceil(round(high * scale, 6)) / scale
    return f"[{low:.{SIMULATED_DIGITS}f}, {high:.{SIMULATED_DIGITS}f}]"


def floor_text(floor: float, digits: int = EXACT_DIGITS) -> str:
    """A floor, rounded down so that it still holds."""
    scale = 10**digits
    rounded_down = math.floor(round(floor * scale, 3)) / scale
    return f"{rounded_down:.{digits}f}"


def verdict_text(match: Result) -> str:
    """The verdict and the claim, such as "holds 0.500000", or nothing without a claim."""
    return "" if match.claim is None else f"{match.verdict} {match.claim:.{EXACT_DIGITS}f}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun, such as "1 game" or "2,000 games"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def duration_text(seconds: float) -> str:
    """A rough duration, in the largest unit of which there are at least two."""
    for unit, unit_seconds in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * unit_seconds:
            return f"{seconds / unit_seconds:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def legend(matches: list[Result], target: object = None) -> list[str]:
    """A sentence on each mark that the scores of these matches carry."""
    played = [match for match in matches if match.status == "ok"]
    if not played:
        return []
    unproven = [match for match in played if not match.optimal]
    confidence = next((match.confidence for match in played if match.confidence), None)
    lines = []
    if target is not None:
        lines.append(f"Only element {target} was scored: verdicts and ranks speak of it alone.")
    lines.append("A score is P[accepted | active] of the worst-treated target.")
    if any(match.method == "exact" for match in played):
        lines.append("A plain number is exact.")
    if confidence:
        level = f"{100 * confidence:.10g}%"
        lines.append(f"~ is simulated; the {level} interval covers all targets at once.")
    if unproven:
        lines.append(BOUND_LEGEND)
    if any(match.lower_bound is not None for match in unproven):
        lines.append("≥ is the floor: no adversary of the class gets below it.")
    if any(match.lower_bound_method == "sampled" for match in unproven):
        lines.append(
            "A sampled floor rests on samples for some target, and holds at the run's confidence."
        )
    if any(match.best is not None for match in played):
        lines.append("A gap is the best score of that class of schemes, less this score.")
    if any(match.best is not None for match in unproven):
        lines.append("A gap with ≥ may be wider: its score only bounds the class's from above.")
    if any(match.claim is not None for match in played):
        lines.append("Under a score: the verdict on the scheme's claim, and the claim.")
    return lines


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(spelt_out(each) if _is_unprintable(each) else each for each in text)


def single_line(text: str) -> str:
    """Printable text with a space for each line break."""
    return printable(text).replace("\n", " ")


def spelt_out(character: str) -> str:
    """A character as Python's escape for it, such as \\x1b or \\u6771."""
    return ascii(character)[1:-1]


def _is_unprintable(character: str) -> bool:
    return character != "\n" and unicodedata.category(character) in _UNPRINTABLE_CATEGORIES
