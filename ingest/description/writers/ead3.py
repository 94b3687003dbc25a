"""EAD3, with structured dates and extent."""

from collections.abc import Iterator

from ingest.description.dates import date_text, in_order, iso_range
from ingest.description.files import Extent
from ingest.description.unit import Unit
from ingest.description.writers.ead import EadWriter
from ingest.description.writers.values import amounts
from ingest.markup import attribute, element, escape, wrap
from ingest.sip.dates import Period

_MADE_OF_PARTS = ("corpname", "persname", "genreform")
_EXTENT_TYPES = ("materialtype", "spaceoccupied")


def write(tree: Unit) -> Iterator[str]:
    """Yields a tree as EAD3."""
    return _Ead3(tree.language).document(tree)


class _Ead3(EadWriter):
    extent_place = "did"

    def header(self, tree: Unit) -> str:
        # The schema asks for a time, but the same input must give the same bytes on the same day.
        return (
            '<ead xmlns="http://ead3.archivists.org/schema/">\n'
            f"<control><recordid>{escape(tree.code)}</recordid>"
            f"<filedesc><titlestmt><titleproper>{escape(tree.title)}</titleproper></titlestmt></filedesc>"
            '<maintenancestatus value="derived">derived</maintenancestatus>'
            "<maintenanceagency><agencyname>not recorded</agencyname></maintenanceagency>"
            '<maintenancehistory><maintenanceevent><eventtype value="derived">derived</eventtype>'
            '<eventdatetime>not recorded</eventdatetime><agenttype value="machine">machine</agenttype>'
            "<agent>Accessio</agent></maintenanceevent></maintenancehistory></control>"
        )

    def dates(self, period: Period) -> str:
        standard = iso_range(period)
        ends = [
            element(name + attribute("standarddate", day), date_text(end))
            for name, day, end in zip(("fromdate", "todate"), standard, in_order(period), strict=True)
            if date_text(end)
        ]
        certainty = "approximate" if period.start.circa or period.end.circa else ""
        tag = f'unitdatestructured unitdatetype="inclusive"{attribute("certainty", certainty)}'
        return wrap(tag, wrap("daterange", "".join(ends)))

    def extent(self, extent: Extent) -> str:
        return "".join(
            f'<physdescstructured coverage="whole" physdescstructuredtype="{kind}">'
            f"<quantity>{number}</quantity><unittype>{unit}</unittype></physdescstructured>"
            for kind, (number, unit) in zip(_EXTENT_TYPES, amounts(extent, self.language), strict=False)
        )

    def dao(self, target: str, title: str, paragraphs: str, audience: str) -> str:
        attributes = attribute("href", target) + attribute("linktitle", title) + audience
        return wrap(f'dao daotype="unknown"{attributes}', wrap(f"descriptivenote{audience}", paragraphs))

    def content(self, tag: str, text: str) -> str:
        return wrap(tag, element("part", text)) if tag in _MADE_OF_PARTS else element(tag, text)
