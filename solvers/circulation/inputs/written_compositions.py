"""Compositions as planners write them, in a plan or in the parameter `compositions`."""

import re
from collections.abc import Collection

from ...contract.errors import suggest


def read_composition(text: str, types: Collection[str]) -> tuple[str, ...]:
    """Reads III+IV+IV, III IV IV, III + 2×IV and ["III", "IV", "IV"].

    Raises ValueError, with a message for the planner.
    """
    spelt = {name.casefold(): name for name in types}
    units = []
    for word in _words(text, spelt):
        repeat = re.fullmatch(r"([0-9]{1,3})×(.+)", word)
        count, name = (int(repeat[1]), repeat[2]) if repeat else (1, word)
        if name.casefold() not in spelt:
            fault = f'unknown unit type "{name}" in the composition.'
            raise ValueError(f"{fault} {suggest(name, types)}")
        units += [name if name in types else spelt[name.casefold()]] * count
    return tuple(units)


def _words(text: str, folded_names: Collection[str]) -> list[str]:
    """A type's name may itself hold a separator or a space."""
    parts = [text]
    if text.casefold() not in folded_names:
        parts = re.split("[+,;|]", text.strip("[]"))
    words = []
    for part in (part.strip(" \"'") for part in parts):
        if part.casefold() in folded_names:
            words.append(part)
        else:
            words += re.sub(r"(?<=\d) ?[x×*] ?", "×", part).split()
    return words
