"""`check`: every fault that small games show in a plugin."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from itertools import accumulate
from pathlib import Path
from random import Random
from typing import Any

from ocrs_arena._engine.scoring.score import check_support, claims_of
from ocrs_arena._errors import ArenaError, InputError, UnsupportedError
from ocrs_arena._kit.adversary_check import check_adversary
from ocrs_arena._kit.findings import CheckResult, add_fault
from ocrs_arena._kit.monotone import monotonicity_fault
from ocrs_arena._kit.scheme_walk import Walk
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.scheme import OfflineCRS
from ocrs_arena._plugins.plugin_files import fault_of, fresh_copy
from ocrs_arena._plugins.registry import BASES, Registry, Sort
from ocrs_arena._search.random_drafts import random_draft
from ocrs_arena._search.structure import random_structure
from ocrs_arena._stress.search import stress

_SIZES = (1, 2, 2, 3, 3, 4)
_BATCH_SIZES = ((2, 1), (2, 2))
_CLAIM_ELEMENTS, _PLAIN_PER_BATCHED = 6, 6


def check(
    plugin: Any, *, constraints: Iterable[str] | None = None, instances: int = 600
) -> list[CheckResult]:
    """Check every plugin in a file, or one given by name, class or object.

    `constraints` limits the kinds of game. Claims are stress-tested on `instances` instances of
    each kind.
    """
    from ocrs_arena._files.constraint_tables import KINDS, kind_named

    kinds = [kind_named(kind) for kind in constraints or KINDS]
    if instances < 1:
        raise InputError(f"instances must be 1 or more, got {instances}")
    games, results = _games(kinds), []
    for sort, player in _players(plugin):
        results.append(result := CheckResult(label_of(player), sort))
        if sort == "adversary":
            check_adversary(partial(fresh_copy, player), games, result)
        else:
            _check_scheme(partial(fresh_copy, player), games, instances, result)
    return results


def _players(plugin: Any) -> list[tuple[Sort, Any]]:
    spec = os.fspath(plugin) if isinstance(plugin, os.PathLike) else plugin
    if isinstance(spec, str) and spec.lower().endswith(".py"):
        registry = Registry([Path(spec)])
        return [
            (sort, registry.create(sort, name))
            for sort in BASES
            for name in registry.from_files[sort]
        ]
    registry = Registry()
    try:
        return [("scheme", registry.create("scheme", spec))]
    except InputError as not_a_scheme:
        try:
            return [("adversary", registry.create("adversary", spec))]
        except InputError as not_an_adversary:
            is_adversary = str(spec).partition(":")[0] in registry.entries["adversary"]
            raise (not_an_adversary if is_adversary else not_a_scheme) from None


def _games(kinds: list[str]) -> list[Instance]:
    """From small to large. The first of each size has equal x. Those with batches come last."""
    games, rng = [], Random(0)
    for index, n in enumerate(_SIZES):
        for kind in kinds:
            structure = random_structure(kind, n, rng)
            draft = random_draft(structure, n, rng)
            is_plain = _SIZES.index(n) == index and n < max(_SIZES)
            games.append(Instance(structure.constraint) if is_plain else draft.instance())
    return games + [_in_batches(kind, sizes, rng) for sizes in _BATCH_SIZES for kind in kinds]


def _in_batches(kind: str, sizes: tuple[int, ...], rng: Random) -> Instance:
    n = sum(sizes)
    plain = random_draft(random_structure(kind, n, rng), n, rng).instance()
    order = rng.sample(range(n), n)
    batches = [order[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]
    return Instance(plain.constraint, plain.x, batches=batches, normalize=True)


def _check_scheme(
    new: Callable[[], Any], games: list[Instance], instances: int, result: CheckResult
) -> None:
    used, claimed = new(), {False: set[str](), True: set[str]()}  # by whether there are batches
    kinds = dict.fromkeys(instance.constraint.kind for instance in games)
    for instance in games:
        try:
            check_support(instance, used)
            result.games += 1
            if claims_of(instance, used):
                claimed[bool(instance.batches)].add(instance.constraint.kind)
            Walk(instance, used, new, partial(_add_to, result, instance)).run()
            if isinstance(used, OfflineCRS) and used.monotone:
                _check_monotone(instance, new(), result)
        except UnsupportedError:
            continue
        except (Exception, SystemExit) as error:
            fault = fault_of(error)
            add_fault(result, "crash", fault.message, instance, fault.trace)
    if not result.games:
        add_fault(
            result, "nothing-checked", "it supports none of the small games that were tried.", None
        )
    if isinstance(used, OfflineCRS) and not used.monotone:
        result.notes.append("It sets monotone = False, so monotonicity was not tested.")
    plain, batched = ([kind for kind in kinds if kind in own] for own in claimed.values())
    _check_claims(new, plain, instances, result)
    if batched and not result.faults:
        _check_claims(new, batched, max(instances // _PLAIN_PER_BATCHED, 1), result, batches=True)


def _add_to(result: CheckResult, instance: Instance, kind: str, message: str) -> None:
    add_fault(result, kind, message, instance)


def _check_monotone(instance: Instance, scheme: OfflineCRS, result: CheckResult) -> None:
    if any(fault.kind != "not-monotone" for fault in result.faults):
        return
    if fault := monotonicity_fault(instance, scheme):
        add_fault(
            result, "not-monotone", f"{fault} If that is meant, set monotone = False.", instance
        )


def _check_claims(
    new: Callable[[], Any],
    kinds: list[str],
    instances: int,
    result: CheckResult,
    batches: bool = False,
) -> None:
    refutations, tested = [], []
    for kind in kinds:
        try:
            found = stress(
                new(), kind, max_elements=_CLAIM_ELEMENTS, batches=batches, instances=instances
            )
        except ArenaError as error:
            if not result.faults:
                add_fault(result, "crash", str(error), None)
            continue
        if found.interrupted:
            raise KeyboardInterrupt
        tested.append(kind)
        refutations += [found.instance] if found.verdict == "refuted" and found.instance else []
    if refutations:
        smallest = min(refutations, key=lambda instance: instance.n)
        add_fault(result, "claim-refuted", smallest.description, smallest)
    elif tested:
        result.notes.append(
            f"No claim{' on batches' * batches} was refuted on {', '.join(tested)}, "
            f"in {instances:,} instances each. 'ocrs-arena stress' searches further."
        )
    if skipped := [kind for kind in kinds if kind not in tested]:
        result.notes.append(
            f"Its faults kept its claims from being tested on {', '.join(skipped)}."
        )
    if not kinds:
        result.notes.append("It makes no claim on these games.")
