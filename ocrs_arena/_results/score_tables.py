"""A tournament's results as blocks: the tables of each scenario, the leaderboards, a legend."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from ocrs_arena._layout.blocks import Block, Cell, Line, Tone, sheet
from ocrs_arena._layout.markup import as_html
from ocrs_arena._layout.wording import (
    counted,
    floor_text,
    interval_text,
    legend,
    score_text,
    verdict_text,
)
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.result import Collected, Result, renders_results
from ocrs_arena._results.adversary_ranking import adversary_leaderboards, ranking_blocks
from ocrs_arena._results.leaderboard import Leaderboard, leaderboards
from ocrs_arena._results.posted_prices import price_blocks

_VERDICT_TONES: dict[str, Tone] = {"holds": "good", "refuted": "bad", "undecided": "doubt"}
# A leaderboard's heading names about a line's worth of scenarios, and counts the rest.
_MAX_NAMED_CHARACTERS = 80
# Amounts in this range are written like money. Below it two decimals would lose digits, and above
# it a float no longer has them.
_MONEY_FROM, _MONEY_BELOW = 1e4, 1e13
# A gap that is smaller than this many digits is rounding.
_GAP_DIGITS = 9


def tournament_blocks(
    matches: list[Result], instances: dict[str, Instance], target: object, per_element: bool = False
) -> Iterator[Block]:
    """All that `run` shows. `per_element` adds every element's score and every match's note."""
    by_scenario: dict[str, list[Result]] = defaultdict(list)
    for match in matches:
        by_scenario[match.scenario].append(match)
    for name, instance in instances.items():
        if name in by_scenario:
            yield from _scenario_blocks(instance, by_scenario[name], per_element)
    yield from leaderboard_blocks(matches)
    yield from (Line(line, "aside") for line in legend(matches, target))


@renders_results
def match_html(match: Result) -> str:
    """One match, as a notebook shows it."""
    headers = ["scenario", "scheme", "adversary", "score", "worst element"]
    labels = match.scenario, match.scheme, match.adversary
    table = sheet(headers, [[*labels, score_cell(match), str(match.target)]])
    key = [Line(line, "aside") for line in legend([match])]
    return as_html([table, *remarks([match], every_note=True), *value_blocks([match]), *key])


def _scenario_blocks(
    instance: Instance, matches: list[Result], per_element: bool
) -> Iterator[Block]:
    """A table of schemes by adversaries, and all that goes under it."""
    yield Line(title_of(instance, matches), "heading")
    if instance.description:
        yield Line(instance.description.strip())
    adversaries = list(dict.fromkeys(match.adversary for match in matches))
    by_scheme: dict[str, dict[str, Result]] = defaultdict(dict)
    for match in matches:
        by_scheme[match.scheme][match.adversary] = match
    rows: list[list[str | Cell]] = [
        [scheme, *(score_cell(results.get(adversary)) for adversary in adversaries)]
        for scheme, results in by_scheme.items()
        if any(match.status != "unsupported" for match in results.values())
    ]
    if rows:
        yield sheet(["scheme", *adversaries], rows)
    yield from remarks(matches, every_note=per_element)
    yield from value_blocks(matches)
    yield from price_blocks(instance, per_element)
    if per_element:
        for results in by_scheme.values():
            scored = [match for match in results.values() if match.per_element]
            yield from _element_blocks(instance, scored)


def title_of(instance: Instance, matches: list[Result]) -> str:
    """A scenario's heading, such as "ads (matching, 12 elements)"."""
    facts = f"{instance.constraint.kind}, {counted(instance.n, 'element')}"
    if instance.batches:
        facts += f", {counted(len(instance.batches), 'batch', 'batches')}"
    target = _only_target(instance, matches)
    if target is not None:
        facts += f"; only the target {instance.names[target]}"
    return f"{matches[0].scenario} ({facts})"


def _only_target(instance: Instance, matches: list[Result]) -> int | None:
    """The one element that was scored, or None if all that can be active were."""
    scorable = np.count_nonzero(instance.x > 0)
    for match in matches:
        if match.per_element and instance.n - match.per_element.count(None) < scorable:
            return match.target
    return None


def score_cell(match: Result | None) -> Cell:
    """A match's score, above its interval, floor, verdict and gap where it has them."""
    if match is None:
        return (Line("not played", "aside"),)
    if match.value is None or match.low is None or match.high is None:
        return (Line(match.status, "aside" if match.status == "unsupported" else "bad"),)
    is_exact = match.method == "exact"
    lines = [Line(score_text(match.value, is_exact, bool(match.optimal)))]
    if not is_exact:
        lines.append(Line(interval_text(match.low, match.high), "aside"))
    if match.lower_bound is not None and not match.optimal:
        caveat = " (sampled)" if match.lower_bound_method == "sampled" else ""
        lines.append(Line(f"≥ {floor_text(match.lower_bound)}{caveat}", "aside"))
    if match.claim is not None:
        lines.append(Line(verdict_text(match), _VERDICT_TONES[str(match.verdict)]))
    if match.best is not None:
        gap = round(match.best - match.value, _GAP_DIGITS) + 0.0  # adding 0 turns -0 into 0
        relation = "" if match.optimal else "≥ "
        lines.append(Line(f"{match.best_class} gap {relation}{score_text(gap, is_exact)}", "aside"))
    return tuple(lines)


def remarks(matches: list[Result], every_note: bool) -> Iterator[Line]:
    """The lines under a table: each message once, with the matches that it is about.

    A match's note, on how its number was found, is shown if the match was simulated or fell back.
    `every_note` shows them all.
    """
    groups: dict[tuple[str, str], list[Result]] = defaultdict(list)
    unsupported: dict[str, list[Result]] = defaultdict(list)
    for match in matches:
        if match.status == "unsupported" and match.message:
            # Without the scheme's name in front, schemes with the same reason share a line.
            scheme_name = match.scheme.partition(":")[0]
            unsupported[match.message.removeprefix(f"{scheme_name} ")].append(match)
        elif match.message:
            groups[match.status, match.message].append(match)
        elif match.note and (every_note or match.method == "simulated" or match.fell_back):
            trials = f", {match.trials:,} trials" if match.trials else ""
            groups[f"{match.method}{trials}", match.note].append(match)
    for (lead, text), group in groups.items():
        has_failed = group[0].status in ("error", "timeout")
        yield Line(f"{lead} ({_players(group)}): {text}", "bad" if has_failed else "aside")
    for reason, group in unsupported.items():
        yield Line(f"unsupported ({_schemes(group)}): {reason}", "aside")


def _players(matches: list[Result]) -> str:
    adversaries = ", ".join(dict.fromkeys(match.adversary for match in matches))
    return f"{_schemes(matches)} against {adversaries}"


def _schemes(matches: list[Result]) -> str:
    return ", ".join(dict.fromkeys(match.scheme for match in matches))


def value_blocks(matches: list[Result]) -> Iterator[Block]:
    """The table of the expected value that each match collects, if the scenario has values."""
    valued = [(match, match.collected) for match in matches if match.collected is not None]
    if not valued:
        return
    _, benchmarks = valued[-1]  # which are the same for all matches of a scenario
    lp_bound = _amount(benchmarks.lp_bound)
    prophet = _amount(benchmarks.prophet, benchmarks.prophet_low, benchmarks.prophet_high)
    yield Line(f"Expected value collected (LP bound {lp_bound}; prophet {prophet})", "heading")
    headers = ["scheme", "adversary", "collected", "of LP", "of prophet"]
    yield sheet(headers, [_value_row(match, collected) for match, collected in valued])
    by_order: dict[str, list[Result]] = defaultdict(list)
    for match, collected in valued:
        by_order[collected.arrival_order].append(match)
    for order, group in by_order.items():
        yield Line(f"Arrival order ({_players(group)}): {order}.", "aside")


def _value_row(match: Result, collected: Collected) -> list[str]:
    is_exact = collected.low == collected.high
    is_prophet_exact = collected.prophet_low == collected.prophet_high
    cells = [
        _amount(collected.value, collected.low, collected.high),
        _share(collected.share_of_lp, is_exact),
        _share(collected.share_of_prophet, is_exact and is_prophet_exact),
    ]
    if match.collected_is_upper_bound:
        cells = [f"≤ {cell}" if cell else "" for cell in cells]
    return [match.scheme, match.adversary, *cells]


def _amount(value: float | None, low: float | None = None, high: float | None = None) -> str:
    """An amount of value, with its interval if it is simulated."""
    if value is None:
        return "out of reach"
    if low is None or high is None or low == high:
        return _money(value)
    return f"~{_money(value)} [{_money(low)}, {_money(high)}]"


def _money(value: float) -> str:
    return f"{value:,.2f}" if _MONEY_FROM <= value < _MONEY_BELOW else f"{value:,.6g}"


def _share(share: float | None, is_exact: bool) -> str:
    if share is None:
        return ""
    return f"{share:.1%}" if is_exact else f"~{share:.1%}"


def _element_blocks(instance: Instance, matches: list[Result]) -> Iterator[Block]:
    """For one scheme's matches, a table of elements by adversaries."""
    if not matches:
        return
    rows: list[list[str | Cell]] = []
    for element, score in enumerate(matches[0].per_element or []):
        if score is not None:
            cells = [_element_cell(match, element) for match in matches]
            rows.append([instance.names[element], f"{instance.x[element]:.4g}", *cells])
    yield Line(f"{matches[0].scheme}, by element", "heading")
    yield sheet(["element", "x", *(match.adversary for match in matches)], rows)


def _element_cell(match: Result, element: int) -> Cell:
    score = (match.per_element or [])[element] or 0.0
    text = score_text(score, match.method == "exact", bool(match.optimal))
    lines = [Line(text, "strong" if element == match.target else "")]
    if match.per_element_low and match.per_element_high:
        low, high = match.per_element_low[element], match.per_element_high[element]
        lines.append(Line(interval_text(low or 0.0, high or 0.0), "aside"))
    return tuple(lines)


def leaderboard_blocks(matches: list[Result]) -> Iterator[Block]:
    """The rankings of the schemes, and then those of the adversaries."""
    adversary_boards = adversary_leaderboards(matches)
    scheme_boards = leaderboards(matches)
    if adversary_boards:  # they are what is compared, so a lone scheme needs no ranking
        scheme_boards = [board for board in scheme_boards if len(board.standings) > 1]
    # Boards with the same schemes and scenarios share a table.
    tables: dict[tuple[frozenset[str], tuple[str, ...]], list[Leaderboard]] = defaultdict(list)
    for board in scheme_boards:
        schemes = frozenset(standing.scheme for standing in board.standings)
        tables[schemes, tuple(board.scenarios)].append(board)
    for boards in tables.values():
        yield from _leaderboard_table(boards)
    yield from ranking_blocks(adversary_boards)


def _leaderboard_table(boards: list[Leaderboard]) -> Iterator[Block]:
    """A column for each board, and the rows in the order of the last, the strongest class."""
    rows: dict[str, list[str | Line]] = {
        standing.scheme: [standing.scheme] for standing in boards[-1].standings
    }
    for board in boards:
        for standing in board.standings:
            score = score_text(standing.value, standing.exact, standing.optimal)
            tone: Tone = "strong" if standing.rank == 1 else ""
            rows[standing.scheme].append(Line(f"#{standing.rank} {score}", tone))
    yield Line(f"Leaderboard: worst score on {_first_names(boards[0].scenarios)}", "heading")
    yield sheet(["scheme", *(board.adversary_class for board in boards)], rows.values())


def _first_names(scenarios: list[str]) -> str:
    running_lengths = list(accumulate(map(len, scenarios)))
    count = max(bisect(running_lengths, _MAX_NAMED_CHARACTERS), 1)
    names = ", ".join(scenarios[:count])
    if count < len(scenarios):
        names += f" and {len(scenarios) - count} more"
    return names
