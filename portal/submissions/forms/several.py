"""The summary of a decision about several submissions."""

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from portal.submissions.services.several import Prospect


class ProspectForm(forms.Form):
    """One line of the summary. It carries what was shown, so that exactly this is done."""

    revision = forms.IntegerField(widget=forms.HiddenInput, min_value=0)
    code = forms.CharField(label=_("Reference code"), required=False, max_length=100)
    fonds = forms.CharField(widget=forms.HiddenInput, required=False)
    aip_per_dossier = forms.BooleanField(widget=forms.HiddenInput, required=False)

    def __init__(self, prospect: Prospect, data: QueryDict | None = None) -> None:
        shown = vars(prospect) | {"revision": prospect.submission.delivery.revision}
        super().__init__(data, initial=shown, prefix=str(prospect.submission.pk))
        self.prospect = prospect
