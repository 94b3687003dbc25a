"""The forms of the holdings. The rules about their values are the services'."""

from typing import Any

from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from ingest.sip.conversions import FAMILIES
from portal.accounts.models import Permission, User
from portal.core.archive import current_language
from portal.core.pages import DAY, hidden_mark, paragraph
from portal.holdings.models import Dip
from portal.holdings.services.exports import ExportOffer
from portal.holdings.services.fixity_report import reported_stores
from portal.holdings.services.orders import LONGEST_NAME, Offer

_REASON_IS_READ = _(
    "For example the permit that allows it. It is recorded with your name, printed in the DIP, "
    "and kept in the log that administrators read."
)


def for_the_ledger(form: forms.Form) -> forms.Form:
    """Has a form say who reads the reason that it asks for."""
    form.fields["reason"].help_text = _(
        "The ledger keeps it with your name, for good. Only archivists read it."
    )
    return form


class ApprovalForm(forms.Form):
    reason = paragraph(_("Reason for handing out restricted units"), _REASON_IS_READ)


class OrderForm(forms.Form):
    form_of_use = forms.ChoiceField(
        label=_("The reader gets"),
        required=False,
        initial="zip",
        widget=forms.RadioSelect,
        choices=[
            ("zip", _("A ZIP with the files")),
            ("link", _("A link to view the pages, with a watermark and no download")),
        ],
    )
    archive = forms.CharField(label=_("Name of the archive"), max_length=LONGEST_NAME)
    requester = forms.CharField(
        label=_("Requested by"),
        help_text=_("A link needs it, for the watermark."),
        max_length=LONGEST_NAME,
        required=False,
    )
    preparer = forms.CharField(label=_("Prepared by"), max_length=LONGEST_NAME, required=False)
    language = forms.ChoiceField(label=_("The reader’s language"), choices=settings.LANGUAGES)
    versions = forms.ChoiceField(
        label=_("Of converted files, hand out"),
        required=False,
        choices=[
            ("both", _("the copies and the originals")),
            ("copies", _("the copies")),
            ("originals", _("the originals")),
        ],
    )
    confirmation = paragraph(
        _("Reason for handing out restricted units"),
        _REASON_IS_READ,
    )
    is_confirmed = forms.BooleanField(label=_("I confirm that the restricted units above may be handed out."))
    shown = hidden_mark()

    def __init__(self, user: User, offer: Offer, data: QueryDict | None = None) -> None:
        super().__init__(
            data, initial={"preparer": str(user), "language": current_language(), "shown": offer.mark}
        )
        if settings.ARCHIVE_NAME:
            del self.fields["archive"]
        else:
            self.initial["archive"] = Dip.objects.filter(format="").values_list("archive", flat=True).first()
        if not any(unit.restrictions for unit in offer.units):
            del self.fields["confirmation"], self.fields["is_confirmed"]
        elif not user.may(Permission.RELEASE):
            del self.fields["is_confirmed"]
            self.fields["confirmation"].label = _("Reason, for the archivist who must approve this")

    def details(self) -> dict[str, Any]:
        """Returns the values as `order_dip` takes them."""
        given = {name: value for name, value in self.cleaned_data.items() if name != "is_confirmed"}
        given["files"], given["view_only"] = given.pop("versions"), given.pop("form_of_use") == "link"
        return given


class ExportForm(forms.Form):
    confirmation = paragraph(
        _("Reason for handing out restricted units"),
        _(
            "It is recorded with your name, written into the package, "
            "and kept in the log that administrators read."
        ),
    )
    is_confirmed = OrderForm.base_fields["is_confirmed"]
    shown = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, offered: ExportOffer, data: QueryDict | None) -> None:
        super().__init__(data, initial={"shown": offered.offer.mark})
        if not offered.needs_confirmation:
            del self.fields["confirmation"], self.fields["is_confirmed"]


class ConversionForm(forms.Form):
    fonds = forms.CharField(
        label=_("Reference code of a fonds"),
        required=False,
        help_text=_("Leave it empty for all the holdings."),
    )
    format = forms.ChoiceField(
        label=_("Format"),
        required=False,
        choices=[("", _("All that can be converted")), *((name, name) for name in FAMILIES)],
    )
    judge_again = forms.BooleanField(
        label=_("Also judge the earlier copies again"),
        required=False,
        help_text=_("Copies made by release 0.2 may be wrong. Those are replaced, in a new version."),
    )


class FixityReportForm(forms.Form):
    store = forms.ChoiceField(
        label=_("Store"),
        required=False,
        choices=lambda: [("", _("All")), *((each, each) for each in reported_stores())],
        error_messages={"invalid_choice": _("There is no such store.")},
    )
    since = forms.DateField(label=_("First day"), required=False, widget=DAY)
    until = forms.DateField(label=_("Last day"), required=False, widget=DAY)
