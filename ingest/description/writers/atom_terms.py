"""AtoM's own terms. It looks each up by its name in the import's language, and adds any that it lacks."""

from ingest.description.labels import LANGUAGES
from ingest.description.levels import Level

# German, French, Italian, English.
_LEVELS = {
    Level.FONDS: ("Fonds", "Fonds", "Fondo", "Fonds"),
    Level.SERIES: ("Serie", "Série", "Serie", "Series"),
    Level.FILE: ("Akt(e)", "Dossier", "Unità archivistica", "File"),
    Level.BINDER: ("Mappe",) * 4,
    Level.ITEM: ("Objekt", "Pièce", "Unità documentaria", "Item"),
}
_DRAFT = ("Entwurf", "Ébauche", "Bozza", "Draft")


def level_name(level: Level, language: str) -> str:
    """Returns what AtoM calls a level of description."""
    return _LEVELS[level][LANGUAGES.index(language)]


def draft(language: str) -> str:
    """Returns what AtoM calls the status of an unpublished unit."""
    return _DRAFT[LANGUAGES.index(language)]
