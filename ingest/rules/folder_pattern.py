"""Top-folder patterns as people write them, such as SIP_########_BAU_*, and as regular expressions."""

import re

WILDCARDS = {"*": ".*", "#": "[0-9]", "?": "."}
_EXPRESSION_SIGNS = re.compile(r"[\\|^]|\.[*+]|\{\d+(?:,\d*)?\}|\[[^]]*\w-\w[^]]*\]|[])][*+?]|\$\Z")


def to_expression(pattern: str) -> str:
    """Returns a pattern as a regular expression. Text between slashes, or that reads like one, is one."""
    if is_expression(pattern):
        return pattern[1:-1]
    if reads_like_expression(pattern):
        return pattern
    return "".join(WILDCARDS.get(sign) or re.escape(sign) for sign in pattern)


def from_expression(expression: str) -> str:
    """Returns a regular expression as a pattern: with wildcards if it can be, else between slashes."""
    signs = {meaning: sign for sign, meaning in WILDCARDS.items()}
    parts = re.findall(r"\\.|\.\*|\[0-9]|.", expression)
    pattern = "".join(signs.get(part, part[-1]) for part in parts)
    is_same = to_expression(pattern) == expression and not reads_like_expression(pattern)
    return pattern if is_same else f"/{expression}/"


def is_expression(pattern: str) -> bool:
    """Tells whether a pattern is a regular expression between slashes."""
    return len(pattern) > 2 and pattern[0] == pattern[-1] == "/"


def reads_like_expression(pattern: str) -> bool:
    """Tells whether a pattern is a regular expression as a profile has it.

    No package would fit it as text.
    """
    return bool(_EXPRESSION_SIGNS.search(pattern))
