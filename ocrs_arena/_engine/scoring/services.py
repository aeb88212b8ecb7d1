"""Finding the adversary that supplies an algorithm, without knowing its name.

Two parts of the public API rest on algorithms that live in adversary plugins: `view.improve` and
`LPResponse`. A plugin's class declares `_offers = "<service>"`, and the registry is searched for
that. Each service has its own interface:

- "order improvement": a static method `improved(toolkit, order, target, work)`.
- "response by LP": a `SearchAdversary` whose parameters are attributes of `LPResponse`.
"""

from typing import Any

from ocrs_arena._model.adversary import Service
from ocrs_arena._plugins.registry import Registry


def providers_of(service: Service) -> list[Any]:
    """The adversaries' classes that offer a service, built-ins first. An offer is not inherited."""
    plugins = (entry.plugin for entry in Registry().entries["adversary"].values())
    return [plugin for plugin in plugins if vars(plugin).get("_offers") == service]
