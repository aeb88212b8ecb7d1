"""Scores and names as text, the same in every format."""

import math
import unicodedata

from ocrs_arena._model.result import Result

EXACT_DIGITS, SIMULATED_DIGITS = 6, 4
# An unproven adversary's orders, whose value only bounds the guarantee from above.
AIMED_ORDERS = "for each element, the order aimed at it"

BOUND_LEGEND = (
    "≤ only bounds the class's value from above: the adversary is not proven the strongest."
)


def score_text(value: float, exact: bool, optimal: bool = True) -> str:
    if not exact:
        number = f"~{value:.{SIMULATED_DIGITS}f}"
    else:
        number = f"{value:.3e}" if 0 < value < 1e-4 else f"{value:.{EXACT_DIGITS}f}"
    return number if optimal else f"≤ {number}"


def interval_text(low: float, high: float) -> str:
    """Rounded outwards, so that it still covers."""
    scale = 10**SIMULATED_DIGITS
    ends = math.floor(round(low * scale, 6)) / scale, math.ceil(round(high * scale, 6)) / scale
    return "[{:.{digits}f}, {:.{digits}f}]".format(*ends, digits=SIMULATED_DIGITS)


def floor_text(floor: float, digits: int = EXACT_DIGITS) -> str:
    """Rounded down, so that it still holds."""
    return f"{math.floor(round(floor * 10**digits, 3)) / 10**digits:.{digits}f}"


def verdict_text(match: Result) -> str:
    return "" if match.claim is None else f"{match.verdict} {match.claim:.{EXACT_DIGITS}f}"


def legend(matches: list[Result], target: object = None) -> list[str]:
    played = [match for match in matches if match.status == "ok"]
    lines = ["A score is P[accepted | active] of the worst-treated target."]
    if target is not None:
        lines = [f"Only element {target} was scored: verdicts and ranks speak of it alone.", *lines]
    if any(match.method == "exact" for match in played):
        lines.append("A plain number is exact.")
    if confidence := next((match.confidence for match in played if match.confidence), None):
        level = f"{100 * confidence:.10g}%"
        lines.append(f"~ is simulated; the {level} interval covers all targets at once.")
    if not all(match.optimal for match in played):
        lines.append(BOUND_LEGEND)
    if any(match.lower_bound is not None and not match.optimal for match in played):
        lines.append("≥ is the floor: no adversary of the class gets below it.")
    if any(match.lower_bound_method == "sampled" and not match.optimal for match in played):
        lines.append(
            "A sampled floor rests on samples for some target, and holds at the run's confidence."
        )
    if any(match.best is not None for match in played):
        lines.append("A gap is the best score of that class of schemes, less this score.")
    if any(match.best is not None and not match.optimal for match in played):
        lines.append("A gap with ≥ may be wider: its score only bounds the class's from above.")
    if any(match.claim is not None for match in played):
        lines.append("Under a score: the verdict on the scheme's claim, and the claim.")
    return lines if played else []


def printable(text: str) -> str:
    """Users' text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(
        ascii(letter)[1:-1]
        if unicodedata.category(letter) in ("Cc", "Cs") and letter != "\n"
        else letter
        for letter in text
    )
