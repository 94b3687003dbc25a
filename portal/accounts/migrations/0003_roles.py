import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

# What an owner was when a token was made is not known. It keeps what it can do today, and gains nothing.
TOKENS_AS_THEY_ARE = """
    UPDATE accounts_apitoken AS token
    SET role = owner.role, organisation_id = owner.organisation_id,
        is_administrator = owner.role = 'archivist'
    FROM accounts_user AS owner WHERE owner.id = token.user_id
"""
UNCHANGING_LOG = """
    CREATE FUNCTION accounts_keep_log() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE integrity_constraint_violation USING MESSAGE = 'An entry of the log cannot be changed.';
    END $$;
    CREATE TRIGGER keep_log BEFORE UPDATE ON accounts_logentry
    FOR EACH ROW EXECUTE FUNCTION accounts_keep_log();
"""


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_access_rules"),
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="LogEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("signed_in", "Signed in"),
                            ("sign_in_failed", "Sign-in failed"),
                            ("password_changed", "Password changed"),
                            ("second_factor_added", "Second factor set up"),
                            ("second_factor_removed", "Second factor removed"),
                            ("recovery_codes_renewed", "Recovery codes renewed"),
                            ("identity_linked", "Account at work linked"),
                            ("invited", "Invitation sent"),
                            ("invitation_accepted", "Invitation accepted"),
                            ("invitation_withdrawn", "Invitation withdrawn"),
                            ("role_changed", "Role changed"),
                            ("address_changed", "E-mail address changed"),
                            ("deactivated", "Account deactivated"),
                            ("reactivated", "Account reactivated"),
                            ("token_created", "Token created"),
                            ("token_revoked", "Token revoked"),
                            ("organisation_saved", "Organisation added or renamed"),
                            ("agreement_revised", "Agreement changed"),
                            ("release_requested", "Closed units asked for"),
                            ("released", "Closed units released"),
                            ("closed_fetched", "Closed records fetched or viewed"),
                            ("opened", "Closure eased"),
                            ("order_revoked", "Order declined or revoked"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "actor",
                    models.TextField(
                        blank=True, help_text="A user name. Empty for a command, or for a stranger."
                    ),
                ),
                ("token", models.TextField(blank=True, help_text="The name of the token that they used.")),
                (
                    "address",
                    models.TextField(blank=True, help_text="The client's IP address. Empty for a command."),
                ),
                ("subject", models.TextField(blank=True)),
                ("details", models.JSONField(default=dict)),
                (
                    "places",
                    models.JSONField(default=list, help_text="The units that it is about, each a `Place`."),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.RemoveConstraint(
            model_name="user",
            name="user_role_fits_organisation",
        ),
        migrations.AddField(
            model_name="apitoken",
            name="expires_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="is_administrator",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="last_used_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="organisation",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="accounts.organisation",
            ),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="role",
            field=models.CharField(
                choices=[
                    ("producer", "Producer"),
                    ("archivist", "Archivist"),
                    ("clerk", "Reading-room clerk"),
                ],
                default="producer",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="scope",
            field=models.CharField(
                choices=[
                    ("all", "All that you may do"),
                    ("read", "Only read and download"),
                    ("deliver", "Only upload packages and follow their checks"),
                ],
                default="all",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="is_administrator",
            field=models.BooleanField(db_default=True, default=True),
        ),
        migrations.AlterField(
            model_name="user",
            name="role",
            field=models.CharField(
                choices=[
                    ("producer", "Producer"),
                    ("archivist", "Archivist"),
                    ("clerk", "Reading-room clerk"),
                ],
                default="producer",
                max_length=20,
                verbose_name="Role",
            ),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("organisation__isnull", False), ("role", "producer")),
                    models.Q(("organisation__isnull", True), ("role__in", ["archivist", "clerk"])),
                    _connector="OR",
                ),
                name="user_role_fits_organisation",
            ),
        ),
        migrations.RunSQL([UNCHANGING_LOG], "DROP FUNCTION accounts_keep_log() CASCADE"),
        # Django makes a new column's index last, and PostgreSQL wants no check of a key pending by then.
        migrations.RunSQL(["SET CONSTRAINTS ALL IMMEDIATE", TOKENS_AS_THEY_ARE], migrations.RunSQL.noop),
    ]
