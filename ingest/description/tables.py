"""Loads the TOML tables beside this module."""

import tomllib
from pathlib import Path
from typing import TypeVar

Row = TypeVar("Row")


def load_table(name: str, row_type: type[Row]) -> dict[str, dict[str, Row]]:
    """Returns the file's sections, each a mapping from a name to a row."""
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
