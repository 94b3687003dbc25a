"""Hypothesis strategies for metadata.xml: any text, any nesting, valid or not."""

import re
from xml.sax.saxutils import escape

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from ingest.description.tables import FIELDS
from tests.support.finding_aids import entity, metadata_xml, moment, tag

patiently = settings(deadline=None, suppress_health_check=list(HealthCheck), max_examples=40)

FILE_IDS = ["a", "b", "c", "d"]
_UNIT_KINDS = ["ordnungssystemposition", "dossier", "mappe", "dokument"]
_OTHER_KINDS = ["ablieferung", "provenienz", "ordnungssystem", "vorgang", "aktivitaet", "archivischeNotiz"]
_DATED = [
    "entstehungszeitraum",
    "existenzzeitraum",
    "anwendungszeitraum",
    "abschlussdatum",
    "registrierdatum",
]

_raw_texts = st.text(" \n\r\t#%[]{}:/?@&<>\"'|;=.-019aF\xa0ä😀", max_size=8)
_texts = _raw_texts.map(lambda text: escape(text, {'"': "&quot;", "\r": "&#13;"}))
_days = st.sampled_from(["1950", "~1950", "1950-06-15", "1999-12-31", "~2000-02-29", "2020", "keine Angabe"])
_any_days = _days | st.sampled_from(
    ["", "0000", "-0044", "0001", "12345", "9999", "2001-02-29", "2001Z", "x"]
)
_references = st.lists(
    st.sampled_from([*FILE_IDS, "gone"]).map(lambda name: tag("dateiRef", name)), max_size=2
)
_CONDITIONS = {
    "klassifizierungskategorie": st.sampled_from(["unprotected", "intern", "vertraulich", "geheim", "X", ""]),
    "datenschutz": st.sampled_from(["true", "false", "X"]),
    "oeffentlichkeitsstatus": st.sampled_from(["einsehbar", "nicht geprüft", "nicht einsehbar", "X"]),
    "schutzfrist": st.sampled_from(["", "0", "30", "120"]),
}

options = st.fixed_dictionaries(
    {
        "reference_code": _raw_texts.filter(str.strip),
        "numbering": st.sampled_from(["sequential", "hierarchical"]),
        "inherit": st.booleans(),
        "file_items": st.booleans(),
    }
)


@st.composite
def _unit(draw, depth):
    dates = {"entstehungszeitraum": st.tuples(_days, _days), "registrierdatum": _days.map(moment)}
    fields = draw(st.fixed_dictionaries({}, optional=_CONDITIONS | dates))
    children = draw(st.lists(_unit(depth - 1), max_size=3)) if depth else []
    return entity(draw(st.sampled_from(_UNIT_KINDS)), *children, *draw(_references), **fields)


trees = st.lists(_unit(3), min_size=1, max_size=3).map(lambda units: metadata_xml(*units, files=FILE_IDS))


def _named(kind):
    return st.builds(lambda name, text: tag(kind, text, name=name), _texts, _texts)


_field_names = st.sampled_from(
    [name for name in [*FIELDS, "name", "verweis"] if name.isalpha() and name != "paketTyp"]
)
_any_fields = st.one_of(
    st.builds(tag, _field_names, _texts),
    st.builds(
        tag, st.sampled_from([*_CONDITIONS, "titel", "umfang", "entstehungszeitraumAnmerkung"]), _texts
    ),
    st.builds(tag, st.sampled_from(_DATED), _any_days.map(moment)),
    st.builds(
        tag,
        st.sampled_from(_DATED),
        _any_days.map(lambda day: tag("von", moment(day))),
        _any_days.map(lambda day: tag("bis", moment(day))),
    ),
    _named("merkmal").map(lambda markup: tag("zusatzDaten", markup)),
    st.builds(
        tag,
        st.just("dateiRef"),
        st.sampled_from([*FILE_IDS, "a a b", "gone", ""]),
        information=st.sampled_from(["", "a", "same b", "gone"]),
        version=_texts,
    ),
)


@st.composite
def _anything(draw, depth):
    content = draw(st.lists(_any_fields, max_size=6))
    content += draw(st.lists(_anything(depth - 1), max_size=3)) if depth else []
    attributes = draw(st.fixed_dictionaries({}, optional={"id": st.just("same"), "reihung": _texts}))
    return tag(draw(st.sampled_from(_UNIT_KINDS * 2 + _OTHER_KINDS)), *content, **attributes)


@st.composite
def _listed_file(draw):
    def names():
        return tag("name", draw(_texts)) + tag("originalName", draw(_texts))

    file = tag("datei", names(), draw(_named("eigenschaft")), id=draw(st.sampled_from([*FILE_IDS, ""])))
    return draw(st.sampled_from([file, tag("ordner", names(), file)]))


@st.composite
def faulty_metadata(draw):
    content = draw(st.lists(_any_fields, max_size=3)) + draw(st.lists(_anything(2), max_size=3))
    xml = metadata_xml(*content, files=draw(st.lists(_listed_file(), max_size=4)))
    without_delivery = re.sub("</?ablieferung( [^>]*)?>", "", xml)
    loose_files = xml.replace("<name>content</name>", "")
    return draw(st.sampled_from([xml, without_delivery, loose_files]))
