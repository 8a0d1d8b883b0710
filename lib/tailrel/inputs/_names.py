"""Check how the user refers to inputs: by name or by position, singly or in pairs."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tailrel._checks import one_of
from tailrel.errors import InputError
from tailrel.inputs.copulas import Copula


def checked_names(names: Sequence[str] | None, count: int) -> tuple[str, ...]:
    """Return distinct names for so many inputs; ``x1, x2, ...`` if none are given."""
    if names is None:
        return tuple(f"x{i + 1}" for i in range(count))
    given = () if isinstance(names, str) or not isinstance(names, Iterable) else tuple(names)
    if len(given) != count or not all(isinstance(name, str) and name for name in given):
        raise InputError(f"names must be a list of {count} names, one per variable, not {names!r}")
    if repeated := [name for name in given if given.count(name) > 1]:
        raise InputError(f"two inputs are named {repeated[0]!r}")
    return given


def checked_pairs(
    copulas: Mapping[tuple[Any, Any], Copula], names: tuple[str, ...]
) -> dict[tuple[int, int], Copula]:
    """Return the copulas by their inputs' positions, with no input in two pairs."""
    if not isinstance(copulas, Mapping):
        raise InputError("copulas must map pairs to copulas, as in {(0, 1): copula('frank', 0.5)}")
    pairs, taken = {}, set()
    for key, value in copulas.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"a copula joins a pair of variables, not {key!r}")
        i, j = (position(member, names) for member in key)
        if not isinstance(value, Copula):
            raise InputError(f"{names[i]} and {names[j]} need a copula(family, tau), not {value!r}")
        for member in (i, j):
            if member in taken:
                raise InputError(
                    f"input {names[member]} is paired twice; for more, give a correlation matrix"
                )
            taken.add(member)
        pairs[i, j] = value
    return pairs


def position(member: object, names: tuple[str, ...]) -> int:
    """Return the position of an input that is given by its name or by its position."""
    if not isinstance(member, numbers.Integral):
        return names.index(one_of("input", member, names))
    if not 0 <= int(member) < len(names):
        raise InputError(f"there is no input {member}; positions run from 0 to {len(names) - 1}")
    return int(member)
