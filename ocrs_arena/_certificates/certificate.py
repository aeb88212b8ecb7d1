"""A certificate as an object: made from an optimum, saved, and verified."""

import copy
import json
import os
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from ocrs_arena._certificates import checker
from ocrs_arena._errors import InputError
from ocrs_arena._files.scenario import instance_from
from ocrs_arena._model.instance import Instance
from ocrs_arena._text import write_file

FORMAT = 1


@dataclass(frozen=True)
class Certificate:
    """A proof that no scheme of a class scores above `bound` on `instance`."""

    _document: dict[str, Any] = field(repr=False)

    def __repr__(self) -> str:
        return f"<Certificate: {self.scheme_class} scores at most {checker.rounded_up(self.bound)}>"

    @property
    def scheme_class(self) -> str:
        return str(self._document["class"])

    @property
    def bound(self) -> Fraction:
        return Fraction(self._document["bound"])

    @property
    def x(self) -> list[Fraction]:
        return list(map(Fraction, self._document["scenario"]["x"]))

    @property
    def weights(self) -> list[Fraction]:
        return list(map(Fraction, self._document["weights"]))

    @cached_property
    def statement(self) -> str:
        """What is proved, in words."""
        return checker.statement(self._document)

    @cached_property
    def instance(self) -> Instance:
        return instance_from(self.to_dict()["scenario"], Path("certificate"), [])

    def to_dict(self) -> dict[str, Any]:
        """Return what the file holds."""
        return copy.deepcopy(self._document)

    def text(self) -> str:
        return _spread(self._document, "") + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON."""
        write_file(Path(path), self.text())


def verify(certificate: Certificate | dict[str, Any] | str | os.PathLike[str]) -> Certificate:
    """Check a certificate or its file, and return it. Raises InputError unless it is valid."""
    document: Any = certificate.to_dict() if isinstance(certificate, Certificate) else certificate
    place = f"{document}: " if isinstance(document, str | os.PathLike) else ""
    try:
        document = checker.load(os.fspath(document)) if place else copy.deepcopy(document)
        checker.check(document)
    except (checker.Invalid, checker.Unchecked) as fault:
        verdict = "invalid" if isinstance(fault, checker.Invalid) else "not checked"
        raise InputError(f"{place}{verdict}: {fault}.") from None
    return Certificate(document)


def _spread(table: dict[str, Any], indent: str) -> str:
    """One line for each key, the scenario's too."""
    lines = (
        f"{indent} {json.dumps(key)}: {_spread(own, ' ') if key == 'scenario' else json.dumps(own)}"
        for key, own in table.items()
    )
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
