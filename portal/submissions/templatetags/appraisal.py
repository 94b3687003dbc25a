"""What the pages of files say about discarding."""

from django import template

from portal.submissions.queries import file_discards

register = template.Library()
register.simple_tag(file_discards.discarded_files)
register.filter(file_discards.can_be_discarded)
