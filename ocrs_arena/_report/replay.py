"""A replay as blocks."""

from collections.abc import Iterable, Iterator
from typing import Any

from ocrs_arena._layout.blocks import Block, Line, Tone, sheet
from ocrs_arena._tournament.replays import Replay

_KNOWLEDGE = {
    "random": "The order was drawn at random.",
    "offline": "The adversary fixed the order before play, knowing no activity and no coin.",
    "online": "Before each move, the adversary knew which earlier arrivals were active.",
    "online-informed": "Before each move, the adversary knew which earlier arrivals were active, "
    "and which were accepted.",
    "almighty": "The adversary knew the active set, the set-up and every coin from the start.",
}
_ENDINGS = {
    "constraint": "is lost: the constraint has no room for it {place}.",
    "family": "is lost: the scheme's family has no room for it {place}.",
    "refusal": "is lost: it fits, but the scheme gives it probability 0.",
    "coin": "is lost to its own coin: it fits, but U is not below its probability.",
    "selection": "is lost: the scheme selects {accepted}.",
    "none": "is accepted. No lost game was found.",
}
_BATCHES = " A batch arrives in one step, with at most one of its elements active."
_MOST_NAMED = 20


def replay_blocks(replay: Replay) -> Iterator[Block]:
    game = replay.game
    title = f"{replay.scenario['name']}: {replay.scheme} against {replay.adversary}"
    yield Line(f"{title}, target {replay.name_of(game.target)}", "heading")
    yield Line(f"Active: {_named(replay, sorted(game.active))}. Set-up: {game.setup}.")
    yield Line(knowledge(replay))
    is_adaptive = replay.adversary_class in ("online", "online-informed")
    rows, seen, held = [], list[int](), list[int]()
    for number, steps in enumerate(replay.arrivals(), 1):
        knew = f"active {_named(replay, seen)}"
        if replay.adversary_class == "online-informed":
            knew += f", accepted {_named(replay, held)}"
        for place, step in enumerate(steps):
            row: list[str | Line] = ["" if place else str(number), *_cells(replay, step)]
            rows.append(row + ["" if place else knew] * is_adaptive)
            seen += [step["element"]] * step["active"]
            held += [step["element"]] * step["accepted"]
    headers = ["step", "element", "P[accept]", "coin U", "decision"]
    yield sheet(headers + ["adversary knew"] * is_adaptive, rows, is_prose=True)
    yield Line(ending(replay), "strong")


def _cells(replay: Replay, step: dict[str, Any]) -> list[str | Line]:
    is_target = step["element"] == replay.game.target
    decision = "accepted" if step["accepted"] else "rejected" if step["active"] else "inactive"
    tones: dict[str, Tone] = {"accepted": "good", "rejected": "bad" if is_target else ""}
    blocks = " (blocks)" * (step["element"] in replay.game.blockers)
    return [
        Line(step["name"] + " (target)" * is_target, "strong" if is_target else ""),
        *("" if step[key] is None else f"{step[key]:.4f}" for key in ("probability", "coin")),
        Line(decision + blocks, tones.get(decision, "aside")),
    ]


def knowledge(replay: Replay) -> str:
    return _KNOWLEDGE[replay.adversary_class] + _BATCHES * bool(replay.batches)


def ending(replay: Replay) -> str:
    blockers, accepted = (
        _named(replay, own) for own in (replay.game.blockers, replay.game.accepted)
    )
    place = f"beside {blockers}" if replay.game.blockers else "at all"
    return f"The target {_ENDINGS[replay.game.cause].format(place=place, accepted=accepted)}"


def _named(replay: Replay, elements: Iterable[int]) -> str:
    listed = list(elements)
    more = f", and {len(listed) - _MOST_NAMED} more" if len(listed) > _MOST_NAMED else ""
    return "{" + ", ".join(map(replay.name_of, listed[:_MOST_NAMED])) + more + "}"
