"""An element's attributes against the grammar, `xsi:type` among them."""

from collections.abc import Callable

from ingest.sip.parsing import XML_SPACE, Attributes, split_tag
from ingest.sip.prolog import xsi_attribute
from ingest.sip.schema.grammar import Declaration, Record, ValueKind
from ingest.sip.schema.hints import versions_allowing
from ingest.sip.schema.values import value_fault
from ingest.sip.schema.violations import Place, Violations
from ingest.sip.versions import XSI_NAMESPACE

_ALLOWED_EVERYWHERE = ("type", "schemaLocation", "noNamespaceSchemaLocation")
_JUDGED_ELSEWHERE = "schemaVersion"  # version-unknown


def check_attributes(record: Record | None, attributes: Attributes, place: Place, found: Violations) -> None:
    declared = record.attributes if record else {}
    for key, text in attributes.items():
        if field := declared.get(key):
            assert isinstance(field.content, ValueKind)
            if key != _JUDGED_ELSEWHERE and (fault := value_fault(field.content, text)):
                found.add(fault[0], place, attribute=key, **fault[1])
            continue
        namespace, name, prefix = split_tag(key)
        if namespace != XSI_NAMESPACE or name not in _ALLOWED_EVERYWHERE:
            versions = versions_allowing(record, key, attribute=True) if record else []
            written = f"{prefix}:{name}" if prefix else name
            found.add("attribute-unexpected", place, attribute=written, versions=versions)
    for name, field in declared.items():
        if field.required and name not in attributes and name != _JUDGED_ELSEWHERE:
            found.add("attribute-missing", place, attribute=name)


def chosen_variant(
    field: Declaration,
    attributes: Attributes,
    is_ours: Callable[[str], bool],
    place: Place,
    found: Violations,
) -> Record | None:
    """Returns the variant that `xsi:type` names, if any. `is_ours` tells whether a prefix means eCH-0160."""
    content = field.content
    variants = {each.type_name: each for each in content.variants} if isinstance(content, Record) else {}
    cited = xsi_attribute(attributes, "type")
    if cited is None:
        if variants:
            found.add("type-missing", place, expected=list(variants))
        return None
    prefix, _, name = cited.strip(XML_SPACE).rpartition(":")
    expected = list(variants) or ([field.type_name] if field.type_name else [])
    is_member = isinstance(content, ValueKind) and len(content.bases) > 1 and name in content.bases
    if not is_member and not (name in expected and is_ours(prefix)):
        found.add("type-wrong", place, value=cited, expected=expected)
    return variants.get(name)
