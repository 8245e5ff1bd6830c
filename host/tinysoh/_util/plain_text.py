"""Names from the user's files, made safe to show without being interpreted."""

import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@")
_UNSHOWABLE = ("Cc", "Cs", "Cn", "Zl", "Zp")


def printable(text: str) -> str:
    """Control characters and undecodable bytes are spelled out, as in a Python string."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSHOWABLE else c for c in text)


def csv_field(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
