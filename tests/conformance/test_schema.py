"""The project's own schema against the published XSDs."""

import io
import zipfile
from collections import Counter
from copy import deepcopy
from functools import cache
from random import Random

import pytest
import xmlschema
from lxml import etree

from ingest.limits import Limits
from ingest.sip.reader import read_metadata
from ingest.sip.schema import check_schema, schema_files
from ingest.sip.schema.grammar import grammar
from ingest.sip.schema.walker import Walker
from ingest.sip.versions import VERSIONS, entry_schema, versions_in
from tests.support.every_element import (
    DELIVERIES,
    children_of,
    every_element,
    published_model,
    published_path,
)
from tests.support.mutations import LENGTHS, MUTATIONS, VALUES
from tests.support.outside import shared, shared_names

ROUNDS = 40
"""Of each mutation, on each of ten documents: 3,600 in all."""


@cache
def published(version):
    return etree.XMLSchema(file=published_path(version))


@cache
def own(version):
    return etree.XMLSchema(etree.fromstring(schema_files(version)[entry_schema(version)]))


@cache
def donors():
    return [every_element(version, delivery) for version in VERSIONS for delivery in DELIVERIES]


def references_resolve(root):
    """xs:IDREF, which libxml2 does not check."""
    ids = {text.strip() for text in root.xpath("//@id")}
    return all(set((each.text or "").split() or [""]) <= ids for each in root.iter("{*}dateiRef"))


def left_to_rules(data):
    """Whether the model shows a cause of id-duplicate, reference-dangling or checksum-missing."""
    metadata = read_metadata(lambda: io.BytesIO(data), Limits())
    ids = [identifier for identifier, _ in metadata.identifiers()]
    named = {each.file_id for entity in metadata.package.walk() for each in entity.references}
    unchecked = any(not file.algorithm or not file.checksum for file in metadata.files)
    return len(set(ids)) < len(ids) or not named <= set(ids) or unchecked


def assert_agreement(data, version):
    """Returns the published verdict."""
    root = etree.fromstring(data)
    valid = published(version).validate(root)
    assert own(version).validate(etree.fromstring(data)) == valid, published(version).error_log
    result = check_schema(lambda: io.BytesIO(data), version, Limits())
    if valid:
        walker = Walker(grammar(version), Limits())
        walker.parse(lambda: io.BytesIO(data))
        assert (result.findings, walker.found.findings()) == ([], [])
    if not result.count and not (valid and references_resolve(root)):
        assert left_to_rules(data), published(version).error_log
    assert [each for each in result.findings if each.params["reason"] == "other"] == []
    return valid


def corpus_metadata(name):
    if name.endswith(".xml"):
        return shared(name).read_bytes()
    with zipfile.ZipFile(shared(name)) as archive:
        return archive.read(next(each for each in archive.namelist() if each.endswith("header/metadata.xml")))


@pytest.mark.parametrize("name", shared_names("corpus/metadata/*.xml") + shared_names("corpus/sips/*.zip"))
def test_the_corpus_gets_the_published_verdict_as_every_version(name):
    root = etree.fromstring(corpus_metadata(name))
    for version in versions_in(root.nsmap[None]):
        if version != "3.13.2":
            root.set("schemaVersion", version)
        assert_agreement(etree.tostring(root), version)


@pytest.mark.parametrize("cite_types", [False, True])
@pytest.mark.parametrize("delivery", DELIVERIES)
@pytest.mark.parametrize("version", VERSIONS)
def test_a_file_with_every_element_is_valid(version, delivery, cite_types):
    data = etree.tostring(every_element(version, delivery, cite_types))
    assert assert_agreement(data, version)
    assert not left_to_rules(data)


@pytest.mark.parametrize("delivery", DELIVERIES)
@pytest.mark.parametrize("version", VERSIONS)
def test_seeded_mutations_get_the_published_verdict(version, delivery):
    original = every_element(version, delivery)
    verdicts = Counter()
    for mutate in MUTATIONS:
        for seed in range(ROUNDS):
            root, random = deepcopy(original), Random(f"{version} {delivery} {mutate.__name__} {seed}")
            mutate(root, random, donors())
            if seed % 4 == 0:
                random.choice(MUTATIONS)(root, random, donors())
            verdicts[assert_agreement(etree.tostring(root), version)] += 1
    assert min(verdicts[True], verdicts[False]) > 50


@cache
def accepted(simple_type):
    probes = [*VALUES, *("x" * length for length in LENGTHS), *VERSIONS]
    return [text for text in probes if simple_type.is_valid(text)]


def declarations(schema):
    """For each element that a SIP can reach: how often, of which type, with which attributes and texts."""
    found, pending = {}, [schema.types[name] for name in ("paketSIP", *DELIVERIES)]
    for owner in pending:
        for place, child in enumerate(children_of(owner)):
            kind = child.type
            if not kind.abstract and kind not in pending and children_of(kind):
                pending.append(kind)
            text = kind if kind.is_simple() else kind.content if kind.has_simple_content() else None
            found[owner.local_name, place] = (
                (child.local_name, child.occurs, child.default),
                None if child.local_name == "dateiRef" else (kind.local_name, text and accepted(text)),
                {name: (each.use, accepted(each.type)) for name, each in child.attributes.items()}
                if not kind.abstract
                else None,
                any(children_of(kind)) and not kind.abstract and kind.mixed,
            )
    return found


@pytest.mark.parametrize("version", VERSIONS)
def test_every_declaration_equals_the_published_one(version):
    ours = declarations(xmlschema.XMLSchema(schema_files(version)[entry_schema(version)].decode()))
    assert ours == declarations(published_model(version))
    assert len(ours) > 150


@pytest.mark.parametrize("version", VERSIONS)
def test_a_repeated_reference_gets_the_published_verdict_in_every_place(version):
    verdicts = set()
    for delivery in DELIVERIES:
        original = every_element(version, delivery)
        for index in range(len(original.findall(".//{*}dateiRef"))):
            root = deepcopy(original)
            reference = root.findall(".//{*}dateiRef")[index]
            reference.addnext(deepcopy(reference))
            verdicts.add(assert_agreement(etree.tostring(root), version))
    assert verdicts == ({False} if version == "3.13.2" else {True, False})


@pytest.mark.parametrize("version", VERSIONS)
def test_the_official_schemas_give_the_same_findings(version, monkeypatch):
    valid = every_element(version, DELIVERIES[0])
    faulty, duplicate = deepcopy(valid), deepcopy(valid)
    faulty.find(".//{*}dossier").remove(faulty.find(".//{*}dossier/{*}aktenzeichen"))
    for dossier in duplicate.iter("{*}dossier"):
        dossier.set("id", "same")

    def findings():
        files = map(etree.tostring, (valid, faulty, duplicate))
        return [
            check_schema(lambda data=data: io.BytesIO(data), version, Limits()).findings for data in files
        ]

    ours = findings()
    monkeypatch.setenv("ACCESSIO_OFFICIAL_SCHEMAS", str(shared("standards")))
    assert findings() == ours
    assert list(map(len, ours)) == [0, 1, 0]
    assert {"base.xsd", entry_schema(version)} < set(schema_files(version))
