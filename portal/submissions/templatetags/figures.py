"""Numbers, sizes and times as they are written in Switzerland."""

from datetime import date, datetime

from django import template
from django.utils import timezone

from ingest.numbers import count_text, size_text
from ingest.sip.dates import day_first
from portal.core.archive import current_language

register = template.Library()


@register.filter
def number(value: int) -> str:
    return count_text(value, current_language())


@register.filter
def size(value: int) -> str:
    return size_text(value, current_language()).replace(" ", "\N{NO-BREAK SPACE}")


@register.filter
def day(value: date) -> str:
    local = timezone.localtime(value) if isinstance(value, datetime) else value
    return f"{local:%d.%m.%Y}"


@register.filter
def dates(text: str) -> str:
    """Rewrites the ISO days in a date or period of the description. Years alone stay."""
    return day_first(text)


@register.filter
def moment(value: datetime) -> str:
    return f"{timezone.localtime(value):%d.%m.%Y, %H:%M}"
