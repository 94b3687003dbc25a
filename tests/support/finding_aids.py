"""Describing metadata in tests, and reading the result back."""

import csv
import io
from functools import cache

from lxml import etree

from ingest.description import FORMATS, DescriptionOptions, build_tree, description_chunks
from ingest.limits import Limits
from ingest.sip.reader import read_metadata
from tests.support.outside import shared

XML_FORMATS = [name for name, details in FORMATS.items() if details.schema]


def tag(kind, *content, **attributes):
    given = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{kind}{given}>{''.join(content)}</{kind}>"


def entity(kind, *children, id=None, **fields):
    """A field's value is markup. A pair of dates is a period, and a list repeats the field."""
    markup = [
        tag(name, _period(*value) if isinstance(value, tuple) else str(value))
        for name, values in fields.items()
        for value in (values if isinstance(values, list) else [values])
    ]
    return tag(kind, *markup, *children, **({"id": id} if id else {}))


def _period(start, end):
    return tag("von", moment(start)) + tag("bis", moment(end))


def moment(date):
    """A leading tilde makes it an estimate."""
    return (tag("ca", "true") if date.startswith("~") else "") + tag("datum", date.removeprefix("~"))


def metadata_xml(*content, files=(), **delivery_fields):
    """`content` goes into the delivery. `files` are ids, or the markup of `datei` and `ordner`."""
    listed = (name if "<" in name else tag("datei", tag("name", f"{name}.txt"), id=name) for name in files)
    contents = tag("inhaltsverzeichnis", tag("ordner", tag("name", "content"), *listed))
    delivery = entity("ablieferung", *content, **delivery_fields)
    return tag("paket", contents, delivery, xmlns="http://bar.admin.ch/arelda/v4", schemaVersion="5.0")


def tree_of(xml, sizes=None, **options):
    metadata = read_metadata(lambda: io.BytesIO(xml.encode()), Limits())
    return build_tree(metadata, DescriptionOptions(**options), sizes)


def written(tree, format_name):
    return b"".join(description_chunks(tree, format_name))


def parsed(tree, format_name):
    """The document without namespaces, for short paths."""
    root = etree.fromstring(written(tree, format_name))
    for element in root.iter():
        element.tag = etree.QName(element).localname
    return root


def described(tree, format_name):
    """The elements of all units, in order."""
    return list(parsed(tree, format_name).iter("archivalDescription", "archdesc", "c"))


def rows(tree):
    return list(csv.DictReader(io.StringIO(written(tree, "csv").decode("utf-8-sig"), newline="")))


def values(element, path):
    return [found.text for found in element.iterfind(path)]


@cache
def _schema(path):
    return etree.XMLSchema(etree.parse(path))


def assert_schema_valid(tree):
    for name in XML_FORMATS:
        assert_valid_as(name, written(tree, name))


def assert_valid_as(format_name, document):
    schema = _schema(shared("standards") / FORMATS[format_name].schema)
    assert schema.validate(etree.fromstring(document)), f"{format_name}: {schema.error_log}"
