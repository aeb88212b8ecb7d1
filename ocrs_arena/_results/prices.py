"""How to make each element active in practice: the price to post, and the chance at a tie."""

from collections.abc import Iterator
from typing import Any

from ocrs_arena._layout.blocks import Block, Line, sheet
from ocrs_arena._model.instance import Instance, outcomes_of, overlapping_batches

_MOST_UNASKED = 20
_USE = (
    "An element is active if its value is above its price, and with the chance at a tie if the "
    "two are equal. Accept it if it is active and the scheme accepts."
)
_OVERLAP = " Where several of a batch would be active, you must see to it that only one is."


def price_blocks(instance: Instance, per_element: bool) -> Iterator[Block]:
    """Shown where some value has several outcomes, and with `per_element` for any values."""
    outcomes = outcomes_of(instance)
    if outcomes is None or not (per_element or outcomes.has_several):
        return
    offers, shown = instance.posted_prices(), list(range(instance.n))
    if not per_element and instance.n > _MOST_UNASKED:
        shown = [element for element in shown if offers[element]][:_MOST_UNASKED]
    yield Line("Prices to post", "heading")
    yield sheet(
        ["element", "price", "chance at a tie", "x", "mean if active"],
        ([instance.names[e], *_cells(instance, e, offers[e])] for e in shown),
    )
    if left_out := instance.n - len(shown):
        yield Line(f"--per-element shows the other {left_out:,}.", "aside")
    yield Line(_USE + _OVERLAP * any(overlapping_batches(instance)), "aside")


def prices_document(instances: dict[str, Instance]) -> dict[str, Any]:
    """The key that results have in JSON if any of their scenarios has values."""
    prices = []
    for name, instance in instances.items():
        if instance.values is not None:
            offers = [offer or (None, None) for offer in instance.posted_prices()]
            price, tie_chance = map(list, zip(*offers, strict=True))
            prices.append({"scenario": name, "price": price, "tie_chance": tie_chance})
    return {"prices": prices} if prices else {}


def _cells(instance: Instance, element: int, offer: tuple[float, float] | None) -> list[str]:
    if offer is None or instance.values is None:
        return ["no offer", "", "0", ""]
    rounded = (f"{each:,.6g}" for each in (offer[1], instance.x[element], instance.values[element]))
    # A price is compared with values for equality, so it keeps its digits.
    return [f"{offer[0]:,.15g}", *rounded]
