"""Labels that may be two spellings of one water."""

import re
from collections.abc import Hashable, Sequence
from difflib import get_close_matches

from .._tables.cells import fold

_KINDS = {"lk": "lake", "l": "lake", "res": "reservoir", "r": "river", "cr": "creek"}
_KINDS |= {kind: kind for kind in (*_KINDS.values(), "pond", "stream", "loch", "lac", "flowage")}
_CLOSE = 0.88  # of their letters in common
_MOST = 1000  # labels that are searched for misspellings


def look_alikes(labels: Sequence[Hashable]) -> list[tuple[str, str]]:
    """Pair "Bingham" with "Bingham Lake" and "Binghm", but not "Long Lake" with "Long Pond"."""
    kinds: dict[str, dict[str, set[str]]] = {}  # by the rest of the name, and then by label
    for label in map(str, labels):
        words = re.findall(r"\w+", fold(label))
        core = "".join(word for word in words if word not in _KINDS) or "".join(words)
        kinds.setdefault(core, {})[label] = {_KINDS[word] for word in words if word in _KINDS}
    pairs = []
    for core, own in kinds.items():
        near = [core]
        if core.isalpha() and len(kinds) <= _MOST:
            later = [one for one in kinds if one > core and one[0] == core[0] and one.isalpha()]
            near += get_close_matches(core, later, cutoff=_CLOSE)
        pairs += [
            (label, other)
            for one in near
            for label, kind in own.items()
            for other, other_kind in kinds[one].items()
            if (one != core or label < other) and (kind <= other_kind or other_kind <= kind)
        ]
    return pairs
