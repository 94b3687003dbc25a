"""A version's schema as XSD, which libxml2 can run and a package can carry.

It is written from the grammar, unless ACCESSIO_OFFICIAL_SCHEMAS names the published one.
"""

from functools import cache
from pathlib import Path

from lxml import etree

from ingest.errors import SystemFault
from ingest.sip.official import SETTING, official_schemas
from ingest.sip.schema.grammar import Declaration, Grammar, Record, ValueKind, grammar
from ingest.sip.versions import entry_schema, namespace_of

_XS = "http://www.w3.org/2001/XMLSchema"
_Node = etree._Element


def write_xsd(grammar: Grammar) -> bytes:
    """Returns the schema of a whole metadata.xml."""
    schema = _XsdWriter(grammar).schema
    return etree.tostring(schema, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def value_schema(kind: ValueKind) -> etree.XMLSchema:
    """Returns the schema for documents that are one element, `value`, with a text of this kind."""
    schema = etree.Element(f"{{{_XS}}}schema", nsmap={"xs": _XS})
    _simple_type(_add(schema, "element", name="value"), kind)
    return etree.XMLSchema(schema)


class _XsdWriter:
    def __init__(self, grammar: Grammar) -> None:
        namespace = namespace_of(grammar.version)
        self.schema = etree.Element(
            f"{{{_XS}}}schema",
            {"targetNamespace": namespace, "elementFormDefault": "qualified", "version": grammar.version},
            nsmap={None: namespace, "sip": namespace, "xs": _XS},
        )
        note = f"eCH-0160 SIP, schema version {grammar.version}, as written by Accessio. Not eCH's own file."
        _add(_add(self.schema, "annotation"), "documentation").text = note
        self._written: set[str] = set()
        self._constraints = 0
        root = self._element(self.schema, grammar.root)
        if any(variant.unique_references for variant in grammar.records["paket"].variants):
            self._unique_references(root, ".//sip:dateiRef")

    def _element(self, parent: _Node, field: Declaration) -> _Node:
        element = _add(parent, "element", name=field.name)
        if field.type_name:
            element.set("type", field.type_name)
        if not field.required:
            element.set("minOccurs", "0")
        if field.repeatable:
            element.set("maxOccurs", "unbounded")
        if field.default:
            element.set("default", field.default)
        self._define_type(element, field)
        if field.unique_references:
            self._unique_references(element, "sip:dateiRef")
        return element

    def _define_type(self, element: _Node, field: Declaration) -> None:
        if field.type_name in self._written:
            return
        if field.type_name:
            self._written.add(field.type_name)
        if isinstance(field.content, ValueKind):
            _simple_type(self.schema, field.content, name=field.type_name)
        elif field.type_name:
            self._record(_add(self.schema, "complexType", name=field.type_name), field.content)
        else:
            self._record(_add(element, "complexType"), field.content)

    def _record(self, node: _Node, record: Record) -> None:
        if record.variants:
            node.set("abstract", "true")
        for variant in record.variants:
            derived = _add(self.schema, "complexType", name=variant.type_name)
            self._record(_add(_add(derived, "complexContent"), "extension", base=record.type_name), variant)
        if record.holds:
            node = _add(_add(node, "simpleContent"), "extension", base=f"xs:{record.holds.bases[0]}")
        if record.fields:
            self._sequence(node, record)
        for attribute in record.attributes.values():
            assert isinstance(attribute.content, ValueKind)
            use = "required" if attribute.required else "optional"
            _simple_type(_add(node, "attribute", name=attribute.name, use=use), attribute.content)

    def _sequence(self, node: _Node, record: Record) -> None:
        sequence = _add(node, "sequence")
        if record.or_text:
            node.set("mixed", "true")
            sequence.set("minOccurs", "0")
        for field in record.fields.values():
            self._element(sequence, field)

    def _unique_references(self, element: _Node, selector: str) -> None:
        self._constraints += 1
        constraint = _add(element, "unique", name=f"distinctReferences{self._constraints}")
        _add(constraint, "selector", xpath=selector)
        _add(constraint, "field", xpath=".")


def _simple_type(parent: _Node, kind: ValueKind, **attributes: str) -> None:
    node = _add(parent, "simpleType", **attributes)
    if len(kind.bases) > 1:
        union = _add(node, "union", memberTypes=" ".join(f"xs:{base}" for base in kind.bases))
        if kind.choices:
            _simple_type(union, ValueKind(kind.name, ("token",), kind.choices))
        return
    restriction = _add(node, "restriction", base=f"xs:{kind.bases[0]}")
    facets = [("maxLength", kind.maximum), ("length", kind.length), ("pattern", kind.pattern)]
    for facet, value in [*facets, *(("enumeration", choice) for choice in kind.choices)]:
        if value:
            _add(restriction, facet, value=str(value))


def _add(parent: _Node, tag: str, /, **attributes: str) -> _Node:
    return etree.SubElement(parent, f"{{{_XS}}}{tag}", attributes)


def schema_files(version: str) -> dict[str, bytes]:
    """Returns what belongs in a package's header/xsd/, by file name."""
    if entry := _official_entry(version):
        return {path.name: path.read_bytes() for path in sorted(entry.parent.glob("*.xsd"))}
    return {entry_schema(version): write_xsd(grammar(version))}


def compiled_schema(version: str) -> etree.XMLSchema:
    """Returns a version's schema for libxml2: the published one if it is installed, else our own."""
    return _compile(version, _official_entry(version))


def _official_entry(version: str) -> Path | None:
    if not (folder := official_schemas()):
        return None
    entry = Path(folder, "ech-0160", version, entry_schema(version))
    if not entry.is_file():
        raise SystemFault(f"{SETTING} is set, but {entry} is not there.")
    return entry


@cache
def _compile(version: str, official: Path | None) -> etree.XMLSchema:
    if official is None:
        return etree.XMLSchema(etree.fromstring(write_xsd(grammar(version))))
    try:
        return etree.XMLSchema(file=str(official))
    except etree.XMLSchemaParseError as error:
        raise SystemFault(f"{official}, named by {SETTING}, is no usable schema: {error}") from error
