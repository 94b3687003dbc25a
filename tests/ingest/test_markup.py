from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from ingest.markup import attribute, element, escape, wrap

seeded = settings(derandomize=True, deadline=None, max_examples=300)


@seeded
@given(st.text("a ä&<>]\"'\r\n\t;#😀", min_size=1))
def test_a_parser_reads_back_what_was_written(text):
    parsed = etree.fromstring(wrap(f"a{attribute('k', text)}", element('b n="1"', text) + escape(text)))
    assert (parsed.get("k"), parsed[0].text, parsed[0].tail) == (text, text, text)


@seeded
@given(st.text(st.characters(exclude_categories=())))
def test_any_text_gives_well_formed_xml_of_the_same_length(text):
    parsed = etree.fromstring(element(f"a{attribute('k', text)}", text).encode())
    assert len(parsed.text or "") == len(parsed.get("k", "")) == len(text)


def test_what_xml_cannot_hold_gets_a_stand_in():
    assert escape("a\x00\x0b\x1f\udcfc\uffff") == "a␀␋␟\ufffd\ufffd"


def test_an_empty_attribute_is_left_out():
    assert attribute("k", "") == ""
