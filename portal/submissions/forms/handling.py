"""What people type and choose. The rules about these values are the services'."""

import secrets
from collections.abc import Iterable
from contextlib import suppress

from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.description import FORMATS
from ingest.rules.wording import title
from portal.accounts.models import Organisation, Permission, User
from portal.accounts.queries import active_archivists
from portal.core.archive import current_language
from portal.core.errors import Refused
from portal.core.pages import paragraph, with_values
from portal.submissions.models import FindingGroup, Numbering, Submission
from portal.submissions.models.submission import SETTINGS
from portal.submissions.queries.routine import proposed_code

IMPORT_ADVICE = _(
    "AtoM needs a format that names it, and ArchivesSpace EAD 2002. "
    "Neither imports EAD3 or EAD Matterhorn properly."
)


class UploadForm(forms.Form):
    file = forms.FileField(error_messages={"required": _("Choose a ZIP file.")})
    purpose = forms.ChoiceField(choices=[("delivery", "delivery"), ("trial", "trial")], required=False)
    organisation = forms.ModelChoiceField(Organisation.objects.all(), label=_("On behalf of"), required=False)
    request_key = forms.CharField(widget=forms.HiddenInput, initial=secrets.token_urlsafe, required=False)


class CommentForm(forms.Form):
    text = paragraph(_("Add a comment"))
    audience = forms.ChoiceField(
        label=_("Who can read it"),
        choices=[("internal", _("Archivists only")), ("shared", _("The producer too, who gets an e-mail"))],
        widget=forms.RadioSelect,
    )

    def __init__(self, author: User, data: QueryDict | None = None, is_reply: bool = False) -> None:
        """Sets the default: a reply to the producer is shared, and any other comment is not."""
        super().__init__(data, initial={"audience": "shared" if is_reply else "internal"})
        if not author.may(Permission.REVIEW):
            del self.fields["audience"]


class AssignmentForm(forms.Form):
    assignee = forms.ModelChoiceField(
        active_archivists().order_by("first_name", "username"),
        label=_("Assigned to"),
        empty_label=_("Nobody"),
        required=False,
    )


class RejectionForm(forms.Form):
    reason = paragraph(_("Reason"), _("The producer reads this. Say what has to change."), rows=6)


class DeletionForm(forms.Form):
    reason = paragraph(_("Reason"), _("The producer and the archivists can read it in the history."), rows=2)


class DescriptionForm(forms.Form):
    reference_code = forms.CharField(
        label=_("Reference code"),
        help_text=_("The code of every unit starts with it, such as A-2024/7."),
        max_length=100,
        required=False,
    )
    title = forms.CharField(
        label=_("Title of the fonds"),
        help_text=_("Leave it empty to keep the title that the package gives."),
        max_length=500,
        required=False,
    )
    numbering = forms.ChoiceField(
        label=_("Numbering of the units"),
        choices=[
            (Numbering.SEQUENTIAL, _("Sequential: A.1, A.2, A.3")),
            (Numbering.HIERARCHICAL, _("Hierarchical: A.1, A.1.1, A.1.1_1")),
            (Numbering.GIVEN, _("As given: each unit keeps the code that it came with")),
        ],
        widget=forms.RadioSelect,
    )

    def __init__(self, submission: Submission, data: QueryDict | None = None) -> None:
        """What a colleague has saved since the form was shown takes the place of what it holds."""
        saved = {name: getattr(submission, name) for name in SETTINGS}
        shown = {f"shown_{name}": value for name, value in saved.items()}
        super().__init__(data, initial=saved | shown)
        self.fields |= {name: forms.CharField(widget=forms.HiddenInput, required=False) for name in shown}
        self.overwritten: list[tuple[str, str]] = []
        """The label and the text of each entry that has had to give way."""
        if data is None:
            return
        newer = {name: value for name, value in saved.items() if data.get(f"shown_{name}", value) != value}
        for name in ("reference_code", "title"):
            if name in newer and (typed := data.get(name, "")) not in (
                "",
                data[f"shown_{name}"],
                newer[name],
            ):
                self.overwritten.append((str(self.fields[name].label), typed))
        with_values(self, **newer, **shown)

    def settings(self) -> dict[str, str]:
        return {name: self.cleaned_data[name] for name in SETTINGS}


class AcceptanceForm(DescriptionForm):
    split = forms.ChoiceField(
        label=_("Archival packages"),
        choices=[("submission", _("One for the whole submission")), ("dossier", _("One for each dossier"))],
        widget=forms.RadioSelect,
    )

    accrual_to = forms.CharField(
        label=_("Add it to the fonds"),
        help_text=_("The reference code of a fonds in the holdings. Leave it empty to begin a new one."),
        max_length=110,
        required=False,
    )

    def __init__(
        self, submission: Submission, errors: Iterable[FindingGroup], data: QueryDict | None = None
    ) -> None:
        super().__init__(submission, data)
        self.fields["reference_code"].required = True
        agreement = submission.organisation.agreement
        self.initial["split"] = "dossier" if agreement.aip_per_dossier else "submission"
        self.initial["accrual_to"] = agreement.fonds
        self.free_code = ""
        """What the agreement's pattern gives now. The code that was shown may be taken meanwhile."""
        with suppress(Refused):  # The pattern collides, so a code must be typed.
            self.free_code = self.initial["reference_code"] = proposed_code(submission)
        self._waived = {f"waiver-{error.code}": error for error in errors}
        for name, error in self._waived.items():
            label = f"{title(error.code, current_language())} ({error.count})"
            self.fields[name] = paragraph(label, _("Why is this acceptable?"), rows=2)

    def waiver_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._waived]

    def chosen(self) -> list[tuple[str, str]]:
        """Returns the label and the chosen option of each choice, for the summary."""
        fields = (self[name] for name in ("numbering", "split"))
        return [
            (str(field.label), next(one.choice_label for one in field if one.data["selected"]))
            for field in fields
        ]

    def waivers(self) -> dict[str, str]:
        return {error.code: self.cleaned_data[name] for name, error in self._waived.items()}


class FindingAidForm(forms.Form):
    format = forms.ChoiceField(
        label=_("Format"),
        choices=[(name, f.label) for name, f in FORMATS.items()],
        initial=lambda: settings.FINDING_AID_FORMAT,
        help_text=IMPORT_ADVICE,
    )
    inherit = forms.BooleanField(
        label=_("Repeat inherited values on every unit"),
        help_text=_("For systems that import flat records."),
        required=False,
    )
    file_items = forms.BooleanField(
        label=_("Describe loose files as documents"),
        help_text=_("Files attached straight to a dossier become units of their own."),
        required=False,
    )
    publish_protected = forms.BooleanField(
        label=_("Allow publishing units under protection"),
        help_text=_(
            "Only their description. Classified, private and non-public units stay marked as internal."
        ),
        required=False,
    )
    as_of = forms.DateField(
        label=_("Judge protection periods as of"),
        help_text=_("Leave it empty for today."),
        widget=forms.DateInput({"type": "date"}),
        required=False,
    )
