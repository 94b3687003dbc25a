"""Names of fields, levels and vocabulary terms in the four languages."""

from functools import lru_cache

from ingest.description.tables import load_table

LANGUAGES = ("de", "fr", "it", "en")

_LABELS = load_table("labels", list[str])


@lru_cache(maxsize=4096)
def label(name: str, language: str) -> str:
    """Returns a field's label. A name that the producer chose is its own label."""
    return _translate("fields", name, language)


def former_label(name: str, language: str) -> str | None:
    """Returns the label that an earlier release gave a field, where that differs from today's."""
    former = _translate("former", name, language)
    return former if name in _LABELS["former"] and former != label(name, language) else None


@lru_cache(maxsize=4096)
def term_label(term: str, language: str) -> str:
    """Returns the wording of a level, a vocabulary term such as `not_public`, or a reason for
    confirmation.
    """
    return _translate("terms", term, language).removeprefix("other:")


def _translate(section: str, name: str, language: str) -> str:
    wordings = _LABELS[section].get(name)
    return wordings[LANGUAGES.index(language)] if wordings else name
