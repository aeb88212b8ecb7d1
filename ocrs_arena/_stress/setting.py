"""What a scheme is held to, worked out from the options and from its claims on some examples."""

from random import Random

from ocrs_arena._engine.scoring.score import check_support, claims_of
from ocrs_arena._errors import InputError, UnsupportedError
from ocrs_arena._files.constraint_tables import kind_named
from ocrs_arena._files.scenario import as_instance, scenario_document
from ocrs_arena._model.claim import CLASSES, AdversaryClass, Claim
from ocrs_arena._model.identity import label_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.scheme import AnyScheme, GreedyScheme, KnownOrderScheme, Scheme
from ocrs_arena._plugins.registry import Registry
from ocrs_arena._stress.candidates import Candidate, fresh
from ocrs_arena._stress.probe import Probe
from ocrs_arena._stress.shapes import Shape
from ocrs_arena._suggest import suggestion
from ocrs_arena._tournament.play import ScenarioSpec


def probe_for(
    registry: Registry,
    scheme: AnyScheme,
    kind: str | None,
    scenario: ScenarioSpec | None,
    against: AdversaryClass | None,
    claim: float | None,
    most: int,
    seed: int,
    batches: bool,
) -> tuple[Probe, Candidate | None, str | None]:
    """Also gives the scenario's own point, and a note."""
    if (kind is None) == (scenario is None):
        raise InputError(
            "give either a kind of constraint to search, or a scenario whose x to vary"
        )
    if against not in (None, *CLASSES):
        hint = suggestion(str(against), CLASSES)
        raise InputError(f"there is no class {against!r}.{hint} Choose from: {', '.join(CLASSES)}.")
    Options(seed=seed)
    claim = None if claim is None else float(Claim(claim).value)
    own = None if scenario is None else as_instance(scenario)
    if batches and (own.n if own else most) < 2:
        raise InputError("a batch needs two elements, but the search may use only one")
    start = (
        kind_named(kind)
        if own is None
        else Shape(None, own.constraint, (None,) * own.n, own.batches)
    )
    rng = Random(0)
    examples = [fresh(start, min(most, 8), rng, batches) for _ in range(8 if own else 120)]
    games = [*([own] if own else []), *(each.instance() for each in examples)]
    claims = _claims_on([game for game in games if game.batches or not batches], scheme)
    claimed = max((each.against for each in claims), key=CLASSES.index, default=None)
    adversaries = {name: registry.create("adversary", name) for name in (*CLASSES, "given")}
    if isinstance(scheme, KnownOrderScheme):
        if against not in (None, "random", "offline"):
            raise UnsupportedError(f"{label_of(scheme)} needs the order, and {against} has none")
        claimed = claimed or "offline"
        if own is None:  # the search reorders the elements itself
            adversaries["offline"] = adversaries["given"]
    uses_own, note = claim is None and bool(claims), None
    if uses_own and against and claimed and CLASSES.index(against) > CLASSES.index(claimed):
        note = f"the scheme's own claim covers adversaries up to {claimed}, and not {against}"
    if claim is None and not claims and (batches or (own and own.batches)):
        note = "the scheme has no claim that covers these batches; give a claim to test one"
    strongest = against or claimed or "almighty"
    probe = Probe(
        scheme,
        adversaries,
        start,
        own.names if own and "elements" in scenario_document(own) else None,
        own.n if own else most,
        seed,
        against if uses_own else strongest,
        claim,
        uses_own,
        batches,
        0.0 if own else _in_order_share(scheme, strongest),
    )
    if own is None or isinstance(start, str):
        return probe, None, note
    return probe, Candidate(start, own.x), note


def _in_order_share(scheme: AnyScheme, against: AdversaryClass) -> float:
    """One order costs a scheme with states far less than all, and the search varies it anyway."""
    if not isinstance(scheme, Scheme) or isinstance(scheme, GreedyScheme | KnownOrderScheme):
        return 0.0
    return {"random": 0.0, "offline": 0.9}.get(against, 0.25)


def _claims_on(examples: list[Instance], scheme: AnyScheme) -> list[Claim]:
    claims, refusals = [], []
    for instance in examples:
        try:
            check_support(instance, scheme)
            claims += claims_of(instance, scheme)
        except UnsupportedError as refusal:
            refusals.append(refusal)
    if refusals and len(refusals) == len(examples):
        raise refusals[0]
    return claims
