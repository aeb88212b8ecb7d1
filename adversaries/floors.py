"""Floors: values that no adversary of a class gets below."""

from dataclasses import replace

from ocrs_arena import Response, Toolkit


def with_floors(toolkit: Toolkit, response: Response) -> Response:
    """The response with the highest floors on offer, its own among them."""
    offers = [response] if response.floors is not None else []
    offers.append(Response((), {target: _informed(toolkit, target) for target in toolkit.targets}))
    if toolkit.keep is not None and (almighty := toolkit.best_response("almighty")) is not None:
        offers.append(almighty)
    best = max(offers, key=lambda offer: min((offer.floors or {}).values()))
    return replace(response, floors=best.floors, floors_are_sampled=best.floors_are_sampled)


def _informed(toolkit: Toolkit, target: int) -> float:
    """The value of an adversary that is told the state, or else the least chance in any state."""
    if (table := toolkit.table(target)) is None:
        return 0.0
    rivals = toolkit.rivals(target)
    is_slow = table.subset_work(len(rivals)) > toolkit.budget / len(toolkit.targets)
    if is_slow or toolkit.adversary_class == "almighty":
        return float(table.opening @ table.floor)
    return float(table.opening @ table.subset_values(rivals)[-1])
