"""A user's subclass of a model, a law, a path loss or a shape is never taken for its parent in silence.

Closed forms and simulators are written for the parent as a whole, so an override of one method would reach only some
of them.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp

from derive.errors import Unsupported

Item = TypeVar("Item")

# These only build, compare or show an instance, which is then read through the parent's fields.
_HARMLESS = {"__new__", "__init__", "__post_init__", "__eq__", "__hash__", "__repr__", "__str__", "__format__"}
_HARMLESS |= {"__setattr__", "__delattr__", "__reduce__", "__reduce_ex__", "__getstate__", "__replace__"}
_HARMLESS |= {"__init_subclass__", "__lt__", "__le__", "__gt__", "__ge__", "_repr_html_", "from_threshold"}


def is_ours(kind: type) -> bool:
    return kind.__module__.startswith("derive.")


def parent_of(kind: type) -> type:
    """The nearest of our own classes."""
    return next(each for each in kind.__mro__ if is_ours(each))


def is_honoured(item: Any) -> bool:
    """Whether it is a user's subclass of an unspecified part, whose formulas are built from its methods alone."""
    return not is_ours(type(item)) and vars(parent_of(type(item))).get("is_unspecified", False)


def as_parent(item: Item) -> Item:
    """The same part as an instance of our own class, so that no cache depends on a subclass's idea of equality."""
    if is_ours(kind := type(item)) or is_honoured(item):
        return item
    parent = parent_of(kind)
    overrides = sorted(set(_overrides(item, parent)))
    if overrides and not (overrides == ["__call__"] and _gives_the_parents_gain(item, parent)):
        raise Unsupported(
            f"{kind.__name__} overrides {', '.join(overrides)} of {parent.__name__}, which the formulas and the "
            "simulators cannot follow; a subclass may only add methods, checks and defaults"
        )
    return parent(**{name: getattr(item, name) for name in _field_names(parent)})


def _gives_the_parents_gain(path_loss: Any, parent: Any) -> bool:
    """An override that only logs its calls, or adds a case for arrays, changes nothing."""
    distance = sp.Dummy(positive=True)
    try:
        return bool(path_loss(distance) == parent.__call__(path_loss, distance))
    except Exception:  # It is the user's code, and may take only floats.
        return False


def _field_names(kind: type) -> list[str]:
    return [each.name for each in fields(kind)] if is_dataclass(kind) else []


def _overrides(item: Any, parent: type) -> Iterator[str]:
    added = [vars(kind) for kind in type(item).__mro__ if kind not in parent.__mro__]
    declared = _field_names(parent)
    own = {name: each for name, each in vars(item).items() if not isinstance(getattr(parent, name, 0), cached_property)}
    for name, value in (pair for members in (*added, own) for pair in members.items()):
        is_code = callable(value) or isinstance(value, property | classmethod | staticmethod)
        if name in declared:
            overrides = isinstance(value, property)
        elif name.startswith("__"):
            overrides = is_code and any(name in vars(kind) for kind in parent.__mro__)
        else:
            # Whoever calls for a formula gets the subclass's own answer.
            overrides = hasattr(parent, name) and not hasattr(getattr(parent, name), "variables")
        if overrides and name not in _HARMLESS:
            yield name
