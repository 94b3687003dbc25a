"""Counts and sizes as people in Switzerland write them."""

_THOUSANDS = {"de": "’", "fr": "\u202f", "it": "’", "en": ","}
_LETTERS = ("", "k", "M", "G", "T")


def count_text(count: int, language: str) -> str:
    """Returns a whole number with the language's separator of thousands."""
    return f"{count:,}".replace(",", _THOUSANDS[language])


def size_text(size: int, language: str) -> str:
    """Returns a size for people to read.

    It is rounded up, so that one just over a limit does not read the same.
    """
    byte = "o" if language == "fr" else "B"
    power = min((len(str(size)) - 1) // 3, len(_LETTERS) - 1)
    whole, hundredths = divmod(-(-size * 100 // 1000**power), 100)
    fraction = f"{',' if language == 'fr' else '.'}{hundredths:02}".rstrip("0") if hundredths else ""
    return f"{count_text(whole, language)}{fraction} {_LETTERS[power]}{byte}"
