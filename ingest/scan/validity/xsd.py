"""XML against a schema that came with it, and so is not trusted.

xmlschema loads the schema in its sandbox, which fetches nothing and reads no file outside one folder.
It is slow on large documents, so libxml2 first tries a schema that names no other file. xmlschema has the
last word on whatever libxml2 does not pass.
"""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import xmlschema
from lxml import etree

from ingest.scan.validity.verdict import CannotJudge, Invalid, tool
from ingest.scan.validity.xml import TOOL as LIBXML2
from ingest.scan.validity.xml import chunks_of
from ingest.sip.official import NoTree

TOOL = f"{LIBXML2} and {tool('xmlschema')}"

_XSD = "{http://www.w3.org/2001/XMLSchema}"
_LARGEST_TREE = 16 * 2**20
_NAMESPACE = re.compile(r"\{[^}]*:[^}]*\}")
_REFERENCES = [_XSD + name for name in ("include", "import", "redefine", "override")]


class Schema:
    """A schema that has been loaded in the sandbox. Raises CannotJudge if it is incomplete or faulty."""

    def __init__(self, path: Path, sandbox: Path) -> None:
        self.model = _load(path, sandbox)
        self._compiled = None
        with suppress(etree.LxmlError):
            root = etree.fromstring(path.read_bytes(), etree.XMLParser(resolve_entities=False))
            if next(root.iter(*_REFERENCES), None) is None:
                self._compiled = etree.XMLSchema(root)

    def is_plainly_met(self, chunks: Iterable[bytes]) -> bool:
        """Tells whether libxml2 passes a document, which it does quickly and in flat memory."""
        if self._compiled is None:
            return False
        parser = etree.XMLParser(
            schema=self._compiled, target=NoTree(), resolve_entities=False, huge_tree=True
        )
        with suppress(etree.XMLSyntaxError):
            for chunk in chunks:
                parser.feed(chunk)
                if parser.feed_error_log.filter_from_errors():
                    return False
            parser.close()
            return not parser.feed_error_log.filter_from_errors()
        return False

    def first_violation(self, document: Path) -> str | None:
        """Returns the first way in which a well-formed document breaks the schema."""
        is_large = document.stat().st_size > _LARGEST_TREE
        resource = xmlschema.XMLResource(str(document), lazy=is_large, allow="local", defuse="always")
        error = next(self.model.iter_errors(resource), None)
        return None if error is None else _NAMESPACE.sub("", f"{error.path}: {error.reason}")


def check(path: Path, schema_path: Path, sandbox: Path) -> None:
    """Raises Unsound unless the file meets the schema at `schema_path`."""
    schema = _cached_schema(schema_path, sandbox)
    with path.open("rb") as stream:
        if not schema.is_plainly_met(chunks_of(stream)) and (violation := schema.first_violation(path)):
            raise Invalid("schema", f"{schema_path.name}, {violation}")


_cached_schema = lru_cache(maxsize=4)(Schema)


def _load(path: Path, sandbox: Path) -> xmlschema.XMLSchemaBase:
    for version in (xmlschema.XMLSchema10, xmlschema.XMLSchema11):
        with suppress(xmlschema.XMLSchemaException, OSError, SyntaxError), warnings.catch_warnings():
            warnings.simplefilter("error")  # A file that is not found is only a warning to xmlschema.
            with suppress(Warning):
                return version(str(path), base_url=str(sandbox), allow="sandbox", defuse="always")
    raise CannotJudge
