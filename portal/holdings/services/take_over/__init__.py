"""Takes over the holdings of another system: a list of packages, each archived under its reference code."""
