"""A tournament as blocks: a table for each scenario, then the leaderboards."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

from ocrs_arena._layout.blocks import Block, Cell, Line, Tone, sheet
from ocrs_arena._layout.markup import as_html
from ocrs_arena._layout.wording import (
    floor_text,
    interval_text,
    legend,
    score_text,
    verdict_text,
)
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.result import Result, renders_results
from ocrs_arena._results.adversary_ranking import adversary_leaderboards, ranking_blocks
from ocrs_arena._results.leaderboard import Leaderboard, leaderboards
from ocrs_arena._results.prices import price_blocks

VERDICT_TONES: dict[str, Tone] = {"holds": "good", "refuted": "bad", "undecided": "doubt"}
_LETTERS_NAMED = 80


def tournament_blocks(
    matches: list[Result], instances: dict[str, Instance], target: object, per_element: bool = False
) -> Iterator[Block]:
    for name, instance in instances.items():
        if own := [match for match in matches if match.scenario == name]:
            yield from scenario_blocks(instance, own, per_element)
    yield from leaderboard_blocks(matches)
    yield from (Line(line, "aside") for line in legend(matches, target))


@renders_results
def match_html(match: Result) -> str:
    row: list[str | Cell] = [match.scenario, match.scheme, match.adversary, score_cell(match)]
    headers = ["scenario", "scheme", "adversary", "score", "worst element"]
    key = (Line(line, "aside") for line in legend([match]))
    table = sheet(headers, [[*row, str(match.target)]])
    return as_html([table, *remarks([match], every_note=True), *value_blocks([match]), *key])


def scenario_blocks(
    instance: Instance, matches: list[Result], per_element: bool
) -> Iterator[Block]:
    yield Line(title_of(instance, matches), "heading")
    if instance.description:
        yield Line(instance.description.strip())
    adversaries = list(dict.fromkeys(match.adversary for match in matches))
    by_scheme: dict[str, dict[str, Result]] = defaultdict(dict)
    for match in matches:
        by_scheme[match.scheme][match.adversary] = match
    rows: list[list[str | Cell]] = [
        [scheme, *(score_cell(own.get(adversary)) for adversary in adversaries)]
        for scheme, own in by_scheme.items()
        if any(match.status != "unsupported" for match in own.values())
    ]
    if rows:
        yield sheet(["scheme", *adversaries], rows)
    yield from remarks(matches, per_element)
    yield from value_blocks(matches)
    yield from price_blocks(instance, per_element)
    for scheme, own in by_scheme.items() if per_element else ():
        yield from _elements(instance, scheme, [m for m in own.values() if m.per_element])


def title_of(instance: Instance, matches: list[Result]) -> str:
    size = f"{instance.constraint.kind}, {instance.n:,} element{'s' * (instance.n > 1)}"
    if count := len(instance.batches):
        size += f", {count:,} batch{'es' * (count > 1)}"
    return f"{matches[0].scenario} ({size}{_targeted(instance, matches)})"


def value_blocks(matches: list[Result]) -> Iterator[Block]:
    def money(value: float | None) -> str:
        return f"{value:,.2f}" if value is not None and 1e4 <= value < 1e13 else f"{value:,.6g}"

    def amount(value: float | None, low: float | None, high: float | None) -> str:
        if value is None or low == high:
            return "out of reach" if value is None else money(value)
        return f"~{money(value)} [{money(low)}, {money(high)}]"

    def share(value: float | None, is_exact: bool) -> str:
        return "" if value is None else f"{'~' * (not is_exact)}{value:.1%}"

    rows, orders = [], defaultdict(list)
    for match in matches:
        if (own := match.collected) is not None:
            is_exact, known = own.low == own.high, own
            cells = (
                amount(own.value, own.low, own.high),
                share(own.share_of_lp, is_exact),
                share(own.share_of_prophet, is_exact and own.prophet_low == own.prophet_high),
            )
            mark = "≤ " * match.collected_is_upper_bound
            rows.append([match.scheme, match.adversary, *(c and mark + c for c in cells)])
            orders[own.arrival_order].append(match)
    if rows:
        bound = amount(known.lp_bound, 0, 0)
        prophet = amount(known.prophet, known.prophet_low, known.prophet_high)
        yield Line(f"Expected value collected (LP bound {bound}; prophet {prophet})", "heading")
        yield sheet(["scheme", "adversary", "collected", "of LP", "of prophet"], rows)
    for order, group in orders.items():
        yield Line(f"Arrival order ({_players(group)}): {order}.", "aside")


def score_cell(match: Result | None) -> Cell:
    if match is None:
        return (Line("not played", "aside"),)
    if match.value is None or match.low is None or match.high is None:
        return (Line(match.status, "aside" if match.status == "unsupported" else "bad"),)
    is_exact = match.method == "exact"
    lines = [Line(score_text(match.value, is_exact, bool(match.optimal)))]
    if not is_exact:
        lines.append(Line(interval_text(match.low, match.high), "aside"))
    if match.lower_bound is not None and not match.optimal:
        label = " (sampled)" * (match.lower_bound_method == "sampled")
        lines.append(Line(f"≥ {floor_text(match.lower_bound)}{label}", "aside"))
    if match.claim is not None:
        lines.append(Line(verdict_text(match), VERDICT_TONES[str(match.verdict)]))
    if match.best is not None:
        gap = score_text(round(match.best - match.value, 9) + 0.0, is_exact)
        lines.append(Line(f"{match.best_class} gap {'≥ ' * (not match.optimal)}{gap}", "aside"))
    return tuple(lines)


def _targeted(instance: Instance, matches: list[Result]) -> str:
    for match in matches:
        if match.per_element and match.target is not None:
            scored = instance.n - match.per_element.count(None)
            if scored < (instance.x > 0).sum():
                return f"; only the target {instance.names[match.target]}"
    return ""


def remarks(matches: list[Result], every_note: bool) -> Iterator[Line]:
    """Each message once. How a number was found is told if asked for, or if it is a fallback."""
    groups: dict[tuple[str, str], list[Result]] = defaultdict(list)
    for match in matches:
        if match.status == "unsupported" and match.message:
            groups[match.status, _reason(match)].append(match)
        elif match.message:
            groups[match.status, match.message].append(match)
        elif match.note and (every_note or match.method == "simulated" or match.fell_back):
            trials = f", {match.trials:,} trials" if match.trials else ""
            groups[f"{match.method}{trials}", match.note].append(match)
    for (status, message), group in sorted(
        groups.items(), key=lambda pair: pair[0][0] == "unsupported"
    ):
        who = _players(group, with_adversaries=status != "unsupported")
        is_fault = group[0].status in ("error", "timeout")
        yield Line(f"{status} ({who}): {message}", "bad" if is_fault else "aside")


def _players(matches: list[Result], with_adversaries: bool = True) -> str:
    schemes = ", ".join(dict.fromkeys(match.scheme for match in matches))
    adversaries = ", ".join(dict.fromkeys(match.adversary for match in matches))
    return f"{schemes} against {adversaries}" if with_adversaries else schemes


def _reason(match: Result) -> str:
    return str(match.message).removeprefix(match.scheme.partition(":")[0] + " ")


def _elements(instance: Instance, scheme: str, matches: list[Result]) -> Iterator[Block]:
    def cell(match: Result, element: int) -> Cell:
        value = (match.per_element or [])[element] or 0.0
        text = score_text(value, match.method == "exact", bool(match.optimal))
        lines = [Line(text, "strong" if element == match.target else "")]
        if match.per_element_low and match.per_element_high:
            low, high = match.per_element_low[element], match.per_element_high[element]
            lines.append(Line(interval_text(low or 0.0, high or 0.0), "aside"))
        return tuple(lines)

    if not matches:
        return
    rows: list[list[str | Cell]] = [
        [instance.names[e], f"{instance.x[e]:.4g}", *(cell(match, e) for match in matches)]
        for e, value in enumerate(matches[0].per_element or [])
        if value is not None
    ]
    yield Line(f"{scheme}, by element", "heading")
    yield sheet(["element", "x", *(match.adversary for match in matches)], rows)


def leaderboard_blocks(matches: list[Result]) -> Iterator[Block]:
    """Where the adversaries are what is compared, a lone scheme needs no ranking."""
    rankings = adversary_leaderboards(matches)
    boards = [each for each in leaderboards(matches) if len(each.standings) > 1 or not rankings]
    yield from _scheme_boards(boards)
    yield from ranking_blocks(rankings)


def _scheme_boards(boards: list[Leaderboard]) -> Iterator[Block]:
    """Boards with the same schemes and scenarios share a table, a class to a column."""
    tables: dict[tuple[frozenset[str], tuple[str, ...]], list[Leaderboard]] = defaultdict(list)
    for board in boards:
        schemes = frozenset(standing.scheme for standing in board.standings)
        tables[schemes, tuple(board.scenarios)].append(board)
    for (_, scenarios), columns in tables.items():
        rows: dict[str, list[str | Line]] = {s.scheme: [s.scheme] for s in columns[-1].standings}
        for board in columns:
            for each in board.standings:
                text = f"#{each.rank} {score_text(each.value, each.exact, each.optimal)}"
                rows[each.scheme].append(Line(text, "strong" if each.rank == 1 else ""))
        count = max(bisect(list(accumulate(map(len, scenarios))), _LETTERS_NAMED), 1)
        named = ", ".join(scenarios[:count])
        if len(scenarios) > count:
            named += f" and {len(scenarios) - count} more"
        yield Line(f"Leaderboard: worst score on {named}", "heading")
        yield sheet(["scheme", *(board.adversary_class for board in columns)], rows.values())
