"""What pages say about an agreement's rule."""

from typing import Any

from django import template
from django.db.models import F

from portal.accounts.models import AcceptanceRule, Organisation
from portal.submissions.models import Submission
from portal.submissions.queries.resemblance import resembling
from portal.submissions.queries.routine import Miss, try_rule

register = template.Library()


@register.inclusion_tag("submissions/parts/rule_trial.html")
def rule_trial(organisation: Organisation, rule: AcceptanceRule) -> dict[str, object]:
    """Shows how many of an office's last packages a rule would have accepted."""
    return {"trial": try_rule(organisation, rule)}


@register.filter
def miss_message(stored: list[Any]) -> str:
    return Miss(*stored).message


@register.filter
def same_records(submission: Submission) -> list[Submission]:
    """Returns the latest other deliveries with mostly the same records, while this one is undecided."""
    if not submission.awaits_decision:
        return []
    others = Submission.objects.exclude(sha256=submission.sha256).filter(delivery__current=F("pk"))
    return resembling(submission, others)[:3]
