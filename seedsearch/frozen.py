"""Dataclasses that are quick to define, since a search defines dozens before it can start."""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

Kind = TypeVar("Kind")


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def frozen(kind: type[Kind]) -> type[Kind]:
    """For inner classes. Only mypy holds them frozen, which spares making three methods."""
    return dataclass(eq=False, repr=False, match_args=False)(kind)
