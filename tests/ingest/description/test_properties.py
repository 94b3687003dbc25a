"""What holds for every tree, read back from the written documents."""

from datetime import date
from urllib.parse import unquote

from hypothesis import given

from ingest.sip.dates import Moment
from tests.support.finding_aids import XML_FORMATS, described, rows, tree_of, values
from tests.support.generated_metadata import options, patiently, trees

SIZES = {"content/a.txt": 1, "content/b.txt": 10, "content/c.txt": 100, "content/d.txt": 1000}
FROM_OPEN_TO_CLOSED = {
    "classification": ["unclassified", "in_house", "confidential", "other", "other:X", "secret"],
    "openToThePublic": ["public", "undefined", "other:X", "not_public"],
    "hasPrivacyProtection": ["false", "true"],
    "retentionPeriod": ["0", "30", "120"],
}


@patiently
@given(trees, options)
def test_codes_are_unique_and_equal_across_formats(xml, chosen):
    tree = tree_of(xml, **chosen)
    codes = [unit.code for unit in tree.walk()]
    assert len(set(codes)) == len(codes)
    for name in XML_FORMATS:
        units = described(tree, name)
        if name.startswith("ead"):
            assert [unit.findtext("did/unitid") for unit in units] == codes
        else:
            assert [unquote(unit.findtext("*/referenceCode")) for unit in units] == list(map(unquote, codes))
    unguarded = str.maketrans("|", "¦", "\u200b ")
    assert [row["identifier"].translate(unguarded) for row in rows(tree)] == [
        c.translate(unguarded) for c in codes
    ]


@patiently
@given(trees, options)
def test_a_derived_range_covers_its_descendants_exactly(xml, chosen):
    for unit in described(tree_of(xml, **chosen), "xisadg-3.0"):
        written = unit.xpath(".//dates[@origin != 'ingest']/*[. != 'unknown']/text()")
        derived = values(unit, "identity/dates[@origin='ingest']/*")
        has_own = unit.xpath("identity/dates[contains(@origin, 'entstehungszeitraum')]/*[. != 'unknown']")
        assert bool(derived) == bool(written and not has_own and unit.xpath("archivalDescription"))
        if derived:
            half_known = ".//dates[@origin != 'ingest'][* != 'unknown']"
            is_open = [
                bool(unit.xpath(f"{half_known}/{end}[. = 'unknown']")) for end in ("fromDate", "toDate")
            ]
            first = None if is_open == [True, False] else min(Moment(text).earliest for text in written)
            last = None if is_open[1] else max(Moment(text).latest for text in written)
            assert Moment(derived[1]).latest == last
            if all(is_open):  # One known date stands in for the start, rather than none at all.
                assert derived[0] in written
            else:
                assert Moment(derived[0]).earliest == first


@patiently
@given(trees, options)
def test_extent_adds_up_and_counts_a_shared_file_once(xml, chosen):
    for unit in described(tree_of(xml, SIZES.get, **chosen), "xisadg-3.0"):
        paths = set(values(unit, ".//arrangement[@xpointer]/property[1]"))
        size = sum(SIZES[f"content{path}"] for path in paths)
        assert unit.xpath("identity/extentMedium//text()[normalize-space()]") == [
            str(len(paths)),
            f"{size} bytes",
        ]


@patiently
@given(trees, options)
def test_no_parent_looks_more_open_than_a_unit_below_it(xml, chosen):
    tree = tree_of(xml, **chosen)
    for unit in [*described(tree, "xisadg-3.0"), *described(tree, "xisadg-1.6")]:
        for name, order in FROM_OPEN_TO_CLOSED.items():
            shown = max(map(order.index, values(unit, f"*/accessConditions/{name}")), default=-1)
            assert shown == max(map(order.index, values(unit, f".//{name}")), default=-1)


@patiently
@given(trees, options)
def test_a_parent_needs_a_confirmation_whenever_records_below_it_do(xml, chosen):
    day = date(2030, 1, 1)
    for unit in tree_of(xml, **chosen).walk():
        if unit.parent and unit.holds_records() and unit.access.reasons(day):
            assert unit.parent.access.reasons(day)
