"""One spelling for what people write in several ways."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower case, with full-width and superscript characters as their ordinary forms."""
    return unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).lower().strip()


def spaced(title: str) -> str:
    """As `plain`, with the words of camelCase apart. kW and kWh stay whole."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])(?!(?<=k)Wh?(?![a-z]))", " ", title))


def squashed(title: str) -> str:
    """Only the letters and digits of a name, without what it has in brackets."""
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[\W_]", "", plain(title))
