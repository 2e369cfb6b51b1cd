"""Names compared whatever their case, accents and punctuation, and quoted safely in messages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """`DryBulb_Temp (°F)` gives dry, bulb, temp, f."""
    plain = unicodedata.normalize("NFKD", re.sub("[º˚]", "°", name))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?i)([kmg])(wh?)\b", lambda unit: unit[1] + unit[2].lower(), plain)
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return tuple(re.findall(r"[a-z0-9]+|%", plain.lower()))


def key(name: str) -> str:
    """Equal for two spellings of one name, such as `N.Y.C.` and `nyc`."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", name).casefold() if letter.isalnum())


def mentions(name: str, vocabulary: str) -> bool:
    """Whether the name has one of the vocabulary's words. A word with `*` may be part of a longer one."""
    own, joined = words(name), "".join(words(name))
    return any(
        word[:-1] in joined if word[-1] == "*" else word in (own if word.isascii() else name)
        for word in vocabulary.split()
    )


def before_brackets(name: str) -> str:
    return re.split(r"[(\[（]", name)[0]


def find(name: str, among: Iterable[str]) -> str | None:
    """The name as it is spelled among these."""
    known = list(among)
    if name in known:
        return name
    for other in known:  # a long name may have been copied from a message, which shortens it
        if (key(name) and key(other) == key(name)) or name == _shortened(other):
            return other
    return None


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else text[:60] + "..."


def quoted(text: str) -> str:
    return repr(_shortened(text))


def listed(names: Iterable[str], most: int = 12) -> str:
    known = list(names)
    more = f" and {len(known) - most} more" if len(known) > most else ""
    return ", ".join(map(quoted, known[:most])) + more


def printable(text: str) -> str:
    """Without the control characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
