"""The order in which R sorts values in an English locale, which is Unicode's default order.

Text is compared by its letters, then by their accents, and only then by case: a, A, á, b, B.
"""

import re
import unicodedata
from datetime import timedelta
from functools import lru_cache
from numbers import Real
from typing import Any

#: Spaces, punctuation and symbols in their order. They all come before digits and letters.
_MARKS = (
    "\t\n\r _-\u2010\u2012\u2013\u2014,;:!¡?¿.·'\u2018\u2019\"\u201c\u201d\u201e«»()[]{}§¶@*/\\&#%"
    "†‡•`^°©®+±÷×<=>¬|¦~¤¢$£¥€"
)
#: Those that are not listed go among the other symbols, ahead of the currencies.
_OTHER_MARK = _MARKS.index("~")
#: The accents in their order, from the Greek breathings and the acute to the dot below.
_ACCENTS = (
    "\u0313\u0314\u0301\u0300\u0306\u0302\u030c\u030a\u0308\u030b\u0303\u0307\u0338\u0327\u0328"
    "\u0304\u0335\u0309\u031b\u0323"
)
#: It sorts as a third case of sigma, after the capital.
_FINAL_SIGMA = "\u03c2"
#: Letters that sort as plain ones with an accent, though Unicode does not take them apart.
#: U+0338 and U+0335 are strokes, and U+0361 stands for any accent that is not listed above.
_SPELT_OUT = {
    "ø": "o\u0338",
    "ł": "l\u0335",
    "đ": "d\u0335",
    "ħ": "h\u0335",
    "ð": "d\u0361",
    "æ": "a\u0361e",
    "œ": "o\u0361e",
    "ß": "s\u0361s",
    "\u0491": "\u0433\u0361",  # Ukrainian ghe with upturn.
    _FINAL_SIGMA: "\u03c3",
}
#: Letters of their own, each run of which follows the letter that it starts with.
_RUNS = (
    *("eəɛ", "i\u0131", "nŋ", "oɔ", "qĸ"),
    *("дђ", "\u0435є", "з\u0455", "и\u0456й\u0458", "лљ", "нњ", "тћ", "чџ"),
)
_FOLLOWS = {letter: (ord(run[0]), at) for run in _RUNS for at, letter in enumerate(run)}


def dictionary_order(level: Any) -> tuple[Any, ...]:
    """A key that sorts numbers and durations by size, and then everything else as text."""
    if isinstance(level, timedelta):
        return 0, level.total_seconds()
    if isinstance(level, Real):
        return 0, level
    text = unicodedata.normalize("NFC", str(level))
    parts = [part for character in text for part in _parts(character)]
    letters = [letter for letter, _, _ in parts if letter]
    return 1, letters, [accent for _, accent, _ in parts], [case for *_, case in parts], text


@lru_cache(maxsize=4096)
def _parts(character: str) -> list[tuple[Any, int, int]]:
    """Its letters and accents, each as the ranks of a letter, of an accent and of a case."""
    small = character.lower()
    case = 2 if character == _FINAL_SIGMA else int(small != character)
    apart = small if small in _FOLLOWS else unicodedata.normalize("NFKD", character).lower()
    parts: list[tuple[Any, int, int]] = []
    for each in "".join(_SPELT_OUT.get(letter, letter) for letter in apart):
        if unicodedata.combining(each):
            place = _ACCENTS.index(each) if each in _ACCENTS else ord(each)
            parts.append((None, 1 + place, 0))
        elif each in _MARKS or unicodedata.category(each) not in ("Cc", "Cf"):  # Not invisible.
            parts.append((_rank(each), 0, case))
    return parts


def _rank(letter: str) -> tuple[int, ...]:
    if letter in _MARKS:
        return 0, _MARKS.index(letter)
    if unicodedata.category(letter)[0] in "PSZ":
        return 0, _OTHER_MARK, ord(letter)
    if letter in _FOLLOWS:
        return 1, *_FOLLOWS[letter]
    name = unicodedata.name(letter, "")
    if variant := re.match(r"LATIN SMALL LETTER (\w) WITH ", name):  # With a hook or a bar.
        return 1, ord(variant[1].lower()), ord(letter)
    return 1, ord(letter), 0
