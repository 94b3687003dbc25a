"""How a workbook's numbers and dates are spelt in a Swiss print. Only their digits and separators count."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal

from ingest.text.model import Reading

BUILT_IN_FORMATS = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    11: "0.00E+00",
    12: "# ?/?",
    13: "# ??/??",
    14: "dd.mm.yyyy",
    15: "dd mmm yy",
    16: "dd mmm",
    17: "mmm yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "hh:mm",
    21: "hh:mm:ss",
    22: "dd.mm.yyyy hh:mm",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss.0",
    48: "##0.0E+0",
    **dict.fromkeys((5, 6, 37, 38), "#,##0"),
    **dict.fromkeys((7, 8, 39, 40), "#,##0.00"),
    **dict.fromkeys((41, 42), "#,##0;#,##0;-"),
    **dict.fromkeys((43, 44), "#,##0.00;#,##0.00;-"),
}
"""Excel's formats that a file names by their number alone."""

_TOKEN = re.compile(r'(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|a/p|e[+-]|y+|m+|d+|h+|s+|.', re.DOTALL)
_PLACES = ("0", "#", "?")
_EXACT = Context(prec=400, rounding=ROUND_HALF_UP)
_FIGURES_OF_AN_ODD_FORMAT = 3
_SECONDS_A_DAY = 86400
_DIGITS = 15


def add_number(reading: Reading, value: float, code: str, is_1904: bool = False) -> None:
    """Adds a cell with one of Excel's number formats."""
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code or "General"):
        sections.append([]) if token == ";" else sections[-1].append(token)
    if re.search(r"\[[<>=]", code):
        chosen = sections[:3]
    else:
        at = 1 if value < 0 else 2 if value == 0 else 0
        chosen = [sections[at if at < len(sections) and "@" not in sections[at] else 0]]
    try:
        spellings = (each for tokens in chosen for each in _spellings(value, tokens, is_1904))
        reading.cells.append(tuple(dict.fromkeys(spellings)))
    except (ValueError, ArithmeticError):
        reading.open_figures += _FIGURES_OF_AN_ODD_FORMAT


def day_spellings(day: date) -> list[str]:
    """Returns the ways to write a day in digits that nobody in Switzerland misreads."""
    years = (f"{day.year:04}", f"{day.year % 100:02}")
    days, months = (f"{day.day:02}", str(day.day)), (f"{day.month:02}", str(day.month))
    spelt = (
        mark.join((d, m, y))
        for mark in (".", "/", "-", " ", ". ")
        for y in years
        for d in days
        for m in months
    )
    return [*dict.fromkeys(spelt), day.isoformat()]


def roundings(value: float) -> list[str]:
    """Returns what a number without a format can look like. It gets as many decimals as its column holds."""
    number = abs(Decimal(f"{value:.{_DIGITS}g}"))
    rounded = [_rounded(number, places) for places in range(len(f"{number:f}".partition(".")[2]), -1, -1)]
    if len(number.as_tuple().digits) >= _DIGITS - 1 and number % 1:  # The last digit is the program's choice.
        last = Decimal(1).scaleb(number.adjusted() - _DIGITS + 1)
        rounded += [f"{number + last:f}", f"{number - last:f}"]
    plain = (text.rstrip("0").rstrip(".") if "." in text else text for text in rounded)
    is_extreme = number and not Decimal("1e-4") <= number < Decimal("1e11")
    powers = (f"{float(number):.{places}E}" for places in range(15) if is_extreme)
    return list(dict.fromkeys([*(text for text in plain if text != "0" or not number), *powers]))


def _rounded(number: Decimal, places: int) -> str:
    return f"{number.quantize(Decimal(1).scaleb(-places), context=_EXACT):f}"


def _spellings(value: float, tokens: list[str], is_1904: bool) -> list[str]:
    lower = [token.lower() for token in tokens]
    if "general" in lower or "@" in lower:
        around = [_literal(token) if token.lower() not in ("general", "@") else "\0" for token in tokens]
        return ["".join(around).replace("\0", each) for each in roundings(value)]
    if any(re.fullmatch(r"[ymdhs]+|\[[hms]+\]", token) for token in lower):
        return _moments(value, lower, is_1904)
    if {"e+", "e-"}.intersection(lower) or ("/" in lower and "?" in lower):
        raise ValueError("Fractions and powers are not foretold.")
    return _amounts(value, tokens)


def _literal(token: str) -> str:
    if token.startswith("[$"):
        return f" {token[2:-1].partition('-')[0]} "
    return {'"': token[1:-1], "\\": token[1:], "_": " ", "*": " ", "[": ""}.get(token[0], token)


def _amounts(value: float, tokens: list[str]) -> list[str]:
    point = tokens.index(".") if "." in tokens else len(tokens)
    whole, fraction = tokens[:point], tokens[point + 1 :]
    shape = "".join(token for token in tokens if token in (*_PLACES, ",", "."))
    thousands = len(shape) - len(shape.rstrip(","))
    number = abs(Decimal(f"{value:.{_DIGITS}g}")).scaleb(2 * ("%" in tokens) - 3 * thousands)
    digits, _, decimals = _rounded(number, sum(token in _PLACES for token in fraction)).partition(".")
    decimals = decimals.rstrip("0").ljust(fraction.count("0"), "0")
    left, pieces = list(digits.lstrip("0")), list[str]()
    first = next((at for at, token in enumerate(whole) if token in _PLACES), len(whole))
    for at in reversed(range(len(whole))):
        if whole[at] not in _PLACES:
            pieces.append("" if whole[at] == "," else _literal(whole[at]))
        elif left:
            pieces.append("".join(left) if at == first else left.pop())
        elif whole[at] == "0":
            pieces.append("0")
    before = "".join(reversed(pieces)) + ("".join(left) if first == len(whole) and fraction else "")
    after = "".join(_literal(token) for token in fraction if token not in (*_PLACES, ","))
    return [f"{before}.{decimals}{after}" if decimals else f"{before} {after}"]


def _moments(value: float, tokens: list[str], is_1904: bool) -> list[str]:
    """Programs differ in whether they round the seconds, and in what they make of a two-digit year."""
    spellings = []
    for seconds in dict.fromkeys((round(value * _SECONDS_A_DAY), int(value * _SECONDS_A_DAY))):
        moment = (datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)) + timedelta(seconds=seconds)
        parts = [_part(moment, abs(seconds), tokens, at) for at in range(len(tokens))]
        of_day = [at for at, (unit, _) in enumerate(parts) if unit in ("d", "m", "y")]
        if sorted(parts[at][0] for at in of_day) == ["d", "m", "y"]:
            before, after = (
                "".join(text for _, text in each) for each in (parts[: of_day[0]], parts[of_day[-1] + 1 :])
            )
            spellings += [f"{before}{day}{after}" for day in day_spellings(moment.date())]
            if parts[of_day[0]][0] == "m":
                continue
        spellings.append("".join(text for _, text in parts))
    return spellings


def _part(moment: datetime, seconds: int, tokens: list[str], at: int) -> tuple[str, str]:
    """Returns the unit that a token of a date's format stands for, and its text."""
    token, unit = tokens[at], tokens[at].strip("[]")[:1]
    if token == "0":
        raise ValueError("Parts of a second are not foretold.")
    if not re.fullmatch(r"[ymdhs]+|\[[hms]+\]", token):
        return "", " " if token in ("am/pm", "a/p") else _literal(token)
    width = min(len(token.strip("[]")), 2)
    if token.startswith("["):
        return "", f"{seconds // {'h': 3600, 'm': 60, 's': 1}[unit]:0{width}}"
    if unit == "y":
        return unit, str(moment.year) if len(token) > 2 else f"{moment.year % 100:02}"
    if len(token) > 2:
        return "", " "
    if unit == "m" and _is_minute(tokens, at):
        return "", f"{moment.minute:0{width}}"
    hour = (moment.hour - 1) % 12 + 1 if {"am/pm", "a/p"}.intersection(tokens) else moment.hour
    return unit, f"{ {'d': moment.day, 'm': moment.month, 'h': hour, 's': moment.second}[unit]:0{width}}"


def _is_minute(tokens: list[str], at: int) -> bool:
    def units(some: list[str]) -> list[str]:
        return [each.strip("[")[0] for each in some if re.fullmatch(r"[ymdhs]+|\[[hms]+\]", each)]

    return units(tokens[:at])[-1:] == ["h"] or units(tokens[at + 1 :])[:1] == ["s"]


def add_shown(reading: Reading, kind: str, value: str, shown: str) -> None:
    """Adds a cell of which the value and the text last shown are known, as in OpenDocument."""
    spellings = []
    with suppress(ValueError, ArithmeticError):
        if kind == "date" and (day := re.search(r"\d{1,4}[./-]\d{1,2}[./-]\d{1,4}|^$", shown)):
            days = day_spellings(date.fromisoformat(value[:10]))
            spellings = [shown[: day.start()] + each + shown[day.end() :] for each in days]
        elif kind in ("float", "currency", "percentage"):
            number = float(value) * (100 if kind == "percentage" else 1)
            digits = re.sub(r"\D", "", shown)
            fixed = (_rounded(abs(Decimal(f"{number:.{_DIGITS}g}")), places) for places in range(16))
            spellings = [each for each in fixed if each.replace(".", "") == digits]
            if spellings or not shown:
                # A number without a format gets more decimals in a wider column.
                spellings += [each for each in roundings(number) if len(each) >= len(digits)]
            spellings += [shown] if re.fullmatch(r"[^,]*", shown) and shown else []
    reading.cells.append(tuple(spellings or [shown]))
