"""Why a folder, or a choice about it, cannot be packed."""

from ingest.errors import InputError
from ingest.rules.wording import phrase


class PackRefusal(InputError):
    """An error whose text, from the table `pack` of phrases.toml, can be given in each language."""

    def __init__(self, key: str, /, **values: str | int) -> None:
        self.key, self.values = key, values
        super().__init__(self.text("en"))

    def text(self, language: str) -> str:
        return phrase("pack", self.key, language, **self.values)
