"""A match that is still to be played, under its labels in a tournament."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ocrs_arena._constraints.intersection import Intersection
from ocrs_arena._engine.rules.splitting import HandOver, Shares
from ocrs_arena._engine.scoring.score import play_match, targets_of
from ocrs_arena._errors import UnsupportedError
from ocrs_arena._model.adversary import Adversary, class_of
from ocrs_arena._model.instance import Instance
from ocrs_arena._model.options import Options
from ocrs_arena._model.result import Result, Status
from ocrs_arena._model.scheme import AnyScheme
from ocrs_arena._plugins.plugin_files import fault_of, fresh_copy

_ATTEMPTS_AT_A_LOST_GAME = 12


@dataclass(frozen=True)
class Pairing:
    labels: tuple[str, str, str]
    instance: Instance
    scheme: AnyScheme
    adversary: Adversary
    target: int | str | None
    options: Options

    @property
    def users_constraints(self) -> list[object]:
        whole = self.instance.constraint
        members = whole.members if isinstance(whole, Intersection) else (whole,)
        return [member for member in members if not _is_built_in(member)]

    @property
    def has_users_code(self) -> bool:
        return bool(self.users_constraints) or not all(
            map(_is_built_in, (self.scheme, self.adversary))
        )

    def play(self, shares: Shares) -> Any:
        """The result, or what a split simulation hands over."""
        began = time.perf_counter()
        try:
            targets = targets_of(self.instance, self.target)
            players = fresh_copy(self.scheme), fresh_copy(self.adversary)
            result = play_match(
                self.instance,
                *players,
                targets,
                self.options,
                _ATTEMPTS_AT_A_LOST_GAME,
                shares=shares,
            )
        except HandOver as interim:
            return interim.args[0]
        except UnsupportedError as refusal:
            return self.failed("unsupported", str(refusal), began)
        except (Exception, SystemExit) as error:
            fault = fault_of(error)
            return replace(self.failed("error", fault.message, began), trace=fault.trace)
        scenario, scheme, adversary = self.labels
        return replace(result, scenario=scenario, scheme=scheme, adversary=adversary)

    def failed(self, status: Status, message: str, began: float) -> Result:
        scenario, scheme, adversary = self.labels
        return Result(
            scenario=scenario,
            scheme=scheme,
            adversary=adversary,
            adversary_class=class_of(self.adversary),
            status=status,
            message=message,
            seconds=time.perf_counter() - began,
        )


def _is_built_in(thing: object) -> bool:
    return type(thing).__module__.startswith("ocrs_arena.")
