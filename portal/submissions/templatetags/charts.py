"""The two charts of a package, drawn as SVG on the server: they need no script and no inline style."""

from collections import Counter
from typing import NamedTuple

from django import template

from portal.submissions.models import CheckReport

register = template.Library()

FEWEST_FILES = 20
MOST_FORMATS = 8
MOST_BARS = 40
MOST_LABELS = 6
SPANS = (1, 2, 5, 10, 20, 50, 100, 200, 500)


class Bar(NamedTuple):
    first: int
    last: int
    units: int
    has_label: bool
    x: str
    centre: str
    width: str
    y: str
    height: str

    @property
    def period(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}–{self.last}"


@register.filter
def needs_charts(report: CheckReport | None) -> bool:
    """Tells whether a package has more files than one takes in at a glance."""
    if not report:
        return False
    file_count: int = sum(entry["files"] for entry in report.formats)
    return max(report.record_count, file_count) >= FEWEST_FILES


@register.inclusion_tag("submissions/charts/formats.html")
def format_chart(report: CheckReport) -> dict[str, object]:
    shown, rest = report.formats[:MOST_FORMATS], report.formats[MOST_FORMATS:]
    in_rest = sum(entry["files"] for entry in rest)
    most = max(shown[0]["files"], in_rest)
    return {
        "rows": [(entry, _percent(max(entry["files"] / most, 0.01))) for entry in shown],
        "rest": {"formats": len(rest), "files": in_rest, "width": _percent(in_rest / most)},
    }


@register.inclusion_tag("submissions/charts/years.html")
def year_chart(report: CheckReport) -> dict[str, object]:
    bars = year_bars(dict(report.years))
    return {
        "bars": bars,
        "span": bars[0].last - bars[0].first + 1,
        "peak": max(bars, key=lambda bar: bar.units),
    }


def year_bars(units_by_year: dict[int, int]) -> list[Bar]:
    """Returns the bars of the chart of years.

    Neighbouring years share a bar where there would be too many.
    """
    earliest, latest = min(units_by_year), max(units_by_year)
    span = next(span for span in SPANS if latest // span - earliest // span < MOST_BARS)
    totals: Counter[int] = Counter()
    for year, units in units_by_year.items():
        totals[year - year % span] += units
    starts = range(min(totals), max(totals) + 1, span)
    slot, most = 1 / max(len(starts), MOST_LABELS), max(totals.values())
    label_every = -(-len(starts) // MOST_LABELS)
    bars = []
    for index, first in enumerate(starts):
        # The lowest 14 % hold the years, the highest 10 % the peak's figure.
        height = totals[first] and max(0.76 * totals[first] / most, 0.01)
        place = ((index + 0.1) * slot, (index + 0.5) * slot, 0.8 * slot, 0.86 - height, height)
        bars.append(
            Bar(first, first + span - 1, totals[first], index % label_every == 0, *map(_percent, place))
        )
    return bars


def _percent(share: float) -> str:
    return f"{share:.2%}"
