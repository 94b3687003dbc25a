"""The forms for organisations, people and tokens. The API checks its input with them too."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import Organisation, Role, User

NAME_LABELS = {"first_name": _("First name"), "last_name": _("Last name")}


class OrganisationForm(forms.ModelForm[Organisation]):
    class Meta:
        model = Organisation
        fields = ["name"]


class NameForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["first_name", "last_name"]
        labels = NAME_LABELS


class PersonForm(forms.ModelForm[User]):
    """The form for inviting a person and for correcting their details."""

    email = forms.EmailField(label=_("E-mail address"), max_length=254)
    role = forms.ChoiceField(
        label=_("Role"),
        widget=forms.RadioSelect,
        initial=Role.PRODUCER,
        choices=[
            (Role.PRODUCER, _("Producer: delivers for one organisation and sees only its submissions")),
            (Role.ARCHIVIST, _("Archivist: sees all submissions and holdings, and manages accounts")),
        ],
    )

    class Meta:
        model = User
        fields = ["email", "first_name", "last_name", "role", "organisation"]
        labels = {**NAME_LABELS, "organisation": _("Organisation")}
        help_texts = {"organisation": _("For producers only.")}

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if User.objects.filter(email__iexact=email).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError(_("This address already has an account or an invitation."))
        return email

    def clean_organisation(self) -> Organisation | None:
        organisation: Organisation | None = self.cleaned_data["organisation"]
        role = self.cleaned_data.get("role")
        if role == Role.PRODUCER and organisation is None:
            raise forms.ValidationError(_("Choose the organisation for which this producer delivers."))
        if role == Role.ARCHIVIST and organisation is not None:
            raise forms.ValidationError(_("An archivist belongs to no organisation. Leave this empty."))
        return organisation


class InviteForm(PersonForm):
    browser_language = forms.ChoiceField(label=_("Language of the invitation"), choices=settings.LANGUAGES)

    class Meta(PersonForm.Meta):
        fields = [*PersonForm.Meta.fields, "browser_language"]


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("What will use the token, such as “Nightly export”.")
    )

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_name(self) -> str:
        # This also keeps a reload of the page from making a second token.
        name: str = self.cleaned_data["name"]
        if self.user.tokens.filter(name=name).exists():
            raise forms.ValidationError(_("You already have a token of this name."))
        return name
