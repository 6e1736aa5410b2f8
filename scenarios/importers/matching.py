"""Match a survey's station names with a feed's, which may abbreviate them or add words."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping

Words = tuple[str, ...]


def match_stations(
    theirs: Iterable[str], ours: Collection[str], stop_ids: Mapping[str, str]
) -> dict[str, set[str]]:
    """For each name, the stations that it may be: several, if the feed has distinct stations of that name."""
    bare = {station: re.sub(r" \([^()]*\)$", "", station) for station in ours}
    uses = Counter(word for name in bare.values() for word in set(_words(name, ())))
    # A word that most of a feed's stations have, such as the operator's name, tells none apart.
    filler = {
        "station",
        *(word for word, count in uses.items() if count > max(2, len(ours) / 2)),
    }
    by_words: dict[Words, set[str]] = defaultdict(set)
    for station in ours:
        for name in (station, bare[station]):
            by_words[_words(name, filler)].add(station)
    exact = {station.casefold(): station for station in ours}
    found = {}
    for name in theirs:
        words = _words(name, filler)
        if station := exact.get(name.casefold()) or stop_ids.get(name):
            found[name] = {station}
        elif words in by_words:
            found[name] = by_words[words]
        elif (
            len(near := [other for other in by_words if _are_alike(words, other)]) == 1
        ):
            found[name] = by_words[near[0]]
    return found


def _words(name: str, filler: Collection[str]) -> Words:
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    words = re.findall(r"\w+", plain.casefold().replace("'", ""))
    return tuple([word for word in words if word not in filler] or words)


def _are_alike(ours: Words, theirs: Words) -> bool:
    """One word is the same, and the others are the same or abbreviated, as in Mt View and Mountain View."""
    if len(ours) != len(theirs) or not any(
        a == b for a, b in zip(ours, theirs, strict=True)
    ):
        return False
    return all(
        a == b or _abbreviates(*sorted((a, b), key=len))
        for a, b in zip(ours, theirs, strict=True)
    )


def _abbreviates(short: str, long: str) -> bool:
    letters = iter(long)
    return (
        len(short) <= 4
        and short.isalpha()
        and short[0] == long[0]
        and all(letter in letters for letter in short)
    )
