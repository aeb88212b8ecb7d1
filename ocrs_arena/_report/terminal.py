"""A tournament as Rich tables."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from ocrs_arena._model.instance import Instance
from ocrs_arena._model.result import Result
from ocrs_arena._report.wording import interval_text, legend, printable, score_text, verdict_text
from ocrs_arena._tournament.leaderboard import Leaderboard
from ocrs_arena._tournament.results import Tournament

_VERDICT_STYLES = {"holds": "green", "refuted": "bold red", "undecided": "yellow"}
_GAP = 3


def plain(text: object, style: str = "") -> Text:
    """Text that Rich shows literally."""
    return Text(printable(str(text)), style=style)


def grid(
    width: int, corner: str, headers: list[str], rows: list[tuple[Text, list[Text]]]
) -> Iterator[Table]:
    """A table, cut into several by columns if it is wider than the screen."""

    def breadth(cells: Iterable[Text]) -> int:
        return max(line.cell_len for cell in cells for line in cell.split(allow_blank=True))

    first = min(breadth([plain(corner), *(label for label, _ in rows)]), width // 3)
    pages: list[list[int]] = []
    room = 0
    for column, header in enumerate(headers):
        needed = breadth([plain(header), *(cells[column] for _, cells in rows)]) + _GAP
        if needed > room:
            pages.append([])
            room = width - first
        pages[-1].append(column)
        room -= needed
    for page in pages:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.add_column(plain(corner), overflow="fold", max_width=first)
        for column in page:
            table.add_column(plain(headers[column]), overflow="fold")
        for label, cells in rows:
            table.add_row(label, *(cells[column] for column in page))
        yield table


def show_tournament(console: Console, results: Tournament, per_element: bool, notes: bool) -> None:
    for name, instance in results.instances.items():
        matches = [match for match in results.matches if match.scenario == name]
        if matches:
            for part in _scenario(console.width, instance, matches, per_element, notes):
                console.print(part)
            console.print()
    for part in _leaderboards(console.width, results.leaderboards()):
        console.print(part)
    for line in legend(results.matches):
        console.print(plain(line, "dim"))


def _scenario(
    width: int, instance: Instance, matches: list[Result], per_element: bool, notes: bool
) -> Iterator[RenderableType]:
    size = f" ({instance.constraint.kind}, {instance.n:,} elements{_targeted(instance, matches)})"
    yield plain(matches[0].scenario, "bold") + plain(size)
    if instance.description:
        yield plain(instance.description.strip(), "italic")
    adversaries = list(dict.fromkeys(match.adversary for match in matches))
    by_scheme: dict[str, dict[str, Result]] = defaultdict(dict)
    for match in matches:
        by_scheme[match.scheme][match.adversary] = match
    rows = [
        (plain(scheme), [_cell(own.get(adversary)) for adversary in adversaries])
        for scheme, own in by_scheme.items()
        if any(match.status != "unsupported" for match in own.values())
    ]
    if rows:
        yield ""
        yield from grid(width, "scheme", adversaries, rows)
    yield from _remarks(matches, notes)
    if per_element:
        for scheme, own in by_scheme.items():
            yield from _elements(
                width, instance, scheme, [m for m in own.values() if m.per_element]
            )


def _targeted(instance: Instance, matches: list[Result]) -> str:
    for match in matches:
        if match.per_element and match.target is not None:
            scored = instance.n - match.per_element.count(None)
            if scored < (instance.x > 0).sum():
                return f"; only the target {instance._name_of(match.target)}"
    return ""


def _cell(match: Result | None) -> Text:
    if match is None:
        return plain("not played", "dim")
    if match.value is None or match.low is None or match.high is None:
        return plain(match.status, "dim" if match.status == "unsupported" else "bold red")
    lines = [plain(score_text(match.value, match.method == "exact", bool(match.optimal)))]
    if match.method == "simulated":
        lines.append(plain(interval_text(match.low, match.high), "dim"))
    if match.claim is not None:
        lines.append(plain(verdict_text(match), _VERDICT_STYLES[str(match.verdict)]))
    return Text("\n").join(lines)


def _remarks(matches: list[Result], notes: bool) -> Iterator[Text]:
    """Each message once. How a number was found is told if asked for, or if it is a fallback."""
    groups: dict[tuple[str, str], list[Result]] = defaultdict(list)
    for match in matches:
        if match.message:
            groups[match.status, match.message].append(match)
        elif match.note and (notes or match.method == "simulated" or "because" in match.note):
            trials = f", {match.trials:,} trials" if match.trials else ""
            groups[f"{match.method}{trials}", match.note].append(match)
    if groups:
        yield Text()
    for (status, message), group in groups.items():
        schemes = ", ".join(dict.fromkeys(match.scheme for match in group))
        adversaries = ", ".join(dict.fromkeys(match.adversary for match in group))
        is_fault = group[0].status in ("error", "timeout")
        if status == "unsupported":
            who = "" if message.startswith(schemes) else f" ({schemes})"
        else:
            who = f" ({schemes} against {adversaries})"
        yield plain(f"{status}{who}: {message}", "red" if is_fault else "dim")


def _elements(
    width: int, instance: Instance, scheme: str, matches: list[Result]
) -> Iterator[RenderableType]:
    def cell(match: Result, element: int) -> Text:
        value = (match.per_element or [])[element] or 0.0
        text = score_text(value, match.method == "exact", bool(match.optimal))
        if match.per_element_low and match.per_element_high:
            low, high = match.per_element_low[element], match.per_element_high[element]
            text += "\n" + interval_text(low or 0.0, high or 0.0)
        return plain(text, "bold" if element == match.target else "")

    if not matches:
        return
    rows = [
        (
            plain(instance._name_of(element)),
            [plain(f"{instance.x[element]:.4g}"), *(cell(match, element) for match in matches)],
        )
        for element, value in enumerate(matches[0].per_element or [])
        if value is not None
    ]
    yield ""
    yield plain(f"{scheme}, by element", "bold")
    yield from grid(width, "element", ["x", *(match.adversary for match in matches)], rows)


def _leaderboards(width: int, boards: list[Leaderboard]) -> Iterator[RenderableType]:
    """Boards with the same schemes and scenarios share a table, a class to a column."""
    tables: dict[tuple[frozenset[str], tuple[str, ...]], list[Leaderboard]] = defaultdict(list)
    for board in boards:
        schemes = frozenset(standing.scheme for standing in board.standings)
        tables[schemes, tuple(board.scenarios)].append(board)
    for (_, scenarios), columns in tables.items():
        cells: dict[str, list[Text]] = {each.scheme: [] for each in columns[-1].standings}
        for board in columns:
            for each in board.standings:
                text = f"#{each.rank} {score_text(each.value, each.exact, each.optimal)}"
                cells[each.scheme].append(plain(text, "bold" if each.rank == 1 else ""))
        yield plain("Leaderboard", "bold") + plain(f": worst score on {', '.join(scenarios)}")
        yield ""
        rows = [(plain(scheme), own) for scheme, own in cells.items()]
        yield from grid(width, "scheme", [board.adversary_class for board in columns], rows)
        yield ""
