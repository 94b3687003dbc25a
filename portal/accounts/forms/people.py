"""The forms for organisations, people, tokens and the log. The API checks its input with them too."""

from datetime import date, datetime, time, timedelta
from typing import Any, cast

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.accounts.models import LogKind, Organisation, Permission, Role, TokenScope, User
from portal.accounts.services.tokens import LONGEST_LIFE, issue_token
from portal.core.pages import DAY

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
            (Role.ARCHIVIST, _("Archivist: sees all submissions and holdings, closed units too")),
            (Role.CLERK, _("Reading-room clerk: sees and hands out the open holdings")),
        ],
    )
    is_administrator = forms.BooleanField(
        label=_("Administrator"),
        help_text=_("For archivists only. Manages people, organisations and agreements, and reads the log."),
        required=False,
    )

    class Meta:
        model = User
        fields = ["email", "first_name", "last_name", "role", "is_administrator", "organisation"]
        labels = {**NAME_LABELS, "organisation": _("Organisation")}
        help_texts = {"organisation": _("For producers only.")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["is_administrator"] = self.instance.may(Permission.ADMINISTER)

    def clean_is_administrator(self) -> bool:
        if self.cleaned_data["is_administrator"] and self.cleaned_data.get("role") != Role.ARCHIVIST:
            raise forms.ValidationError(_("Only an archivist can be an administrator."))
        return bool(self.cleaned_data["is_administrator"])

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
        if role in (Role.ARCHIVIST, Role.CLERK) and organisation is not None:
            raise forms.ValidationError(_("The archive’s staff belong to no organisation. Leave this empty."))
        return organisation


class InviteForm(PersonForm):
    browser_language = forms.ChoiceField(label=_("Language of the invitation"), choices=settings.LANGUAGES)

    class Meta(PersonForm.Meta):
        fields = [*PersonForm.Meta.fields, "browser_language"]


class TokenForm(forms.Form):
    name = forms.CharField(
        label=_("Name"), max_length=100, help_text=_("What will use the token, such as “Nightly export”.")
    )
    scope = forms.ChoiceField(
        label=_("It may do"), widget=forms.RadioSelect, initial=TokenScope.ALL, required=False
    )
    last_day = forms.DateField(
        label=_("Last day"), help_text=_("Leave it empty, and it never expires."), widget=DAY, required=False
    )

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user
        offered = [each for each in TokenScope if each != TokenScope.DELIVER or user.may(Permission.DELIVER)]
        cast("forms.ChoiceField", self.fields["scope"]).choices = [(each, each.label) for each in offered]

    def issue(self, expires_at: datetime | None = None) -> str:
        """Makes the token, and returns its secret."""
        if day := self.cleaned_data["last_day"]:
            expires_at = timezone.make_aware(datetime.combine(day, time.max))
        return issue_token(
            self.user, self.cleaned_data["name"], self.cleaned_data["scope"] or TokenScope.ALL, expires_at
        )

    def clean_last_day(self) -> date | None:
        day: date | None = self.cleaned_data["last_day"]
        if day and not timezone.localdate() <= day < timezone.localdate() + LONGEST_LIFE - timedelta(days=1):
            raise forms.ValidationError(_("Choose a time within the next hundred years."))
        return day

    def clean_name(self) -> str:
        # This also keeps a reload of the page from making a second token.
        name: str = self.cleaned_data["name"]
        if self.user.tokens.filter(name=name).exists():
            raise forms.ValidationError(_("You already have a token of this name."))
        return name


class LogFilterForm(forms.Form):
    q = forms.CharField(label=_("Person, address or reference code"), required=False)
    kind = forms.ChoiceField(label=_("Event"), required=False, choices=[("", _("All")), *LogKind.choices])
    since = forms.DateField(label=_("First day"), required=False, widget=DAY)
    until = forms.DateField(label=_("Last day"), required=False, widget=DAY)
