"""The package's messages, for a reader who will never type a keyword."""

import re

_CODE = re.compile(r"\w=|\w\(\)|\b(?:fit|read|plot)_\w+|\bSampling\b|\.(?:notes|doubts|left_out)\b")
_SENTENCES = re.compile(r"(?<=[.?])\s+(?=[A-Z(])|(?<=\.\))\s+")
_QUOTED = re.compile(r"(?<!\w)'([^']*)'(?!\w)")
_WORDS = {
    "linf": "L∞",
    "k": "K",
    "t0": "t₀",
    "l0": "the length at birth",
    "sigma": "the scatter",
    "sigma_min": "the scatter",
    "sigma_max": "the scatter",
    "cv": "the scatter",
}
_NAMES = re.compile(rf"“[^”]*”|\b({'|'.join(_WORDS)})\b")  # the user's own are quoted


def plain(text: str) -> str:
    """Give the sentences that hold no code, with words for the names of parameters."""
    kept = " ".join(one for one in _SENTENCES.split(text) if not _is_code(one))
    return _NAMES.sub(lambda found: _WORDS.get(found[1], found[0]), _QUOTED.sub(r"“\1”", kept))


def technical(text: str) -> str:
    """Give the other sentences, which are mostly cures."""
    return " ".join(one for one in _SENTENCES.split(text) if _is_code(one))


def _is_code(sentence: str) -> bool:
    return bool(_CODE.search(_QUOTED.sub("", sentence)))
