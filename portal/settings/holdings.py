"""The AIP store, the fixity audit, DIPs, and how long uploads are kept."""

from portal.settings.environment import days, number, text

# In the data folder.
AIP_STORE = "aips"
# Further stores, as `portal.storage.stores` reads them.
AIP_REPLICAS = list(
    dict.fromkeys(
        filter(None, (each.strip().rstrip("/") for each in text("ACCESSIO_AIP_REPLICAS").split(",")))
    )
)
# A replica that is silent for this long counts as down.
STORE_TIMEOUT_SECONDS = number("ACCESSIO_STORE_TIMEOUT_SECONDS", 30)

# Every AIP is read again once this long has passed since its last audit.
AUDIT_DAYS = number("ACCESSIO_AUDIT_DAYS", 90)

# How long a removal can be called off.
REMOVAL_GRACE = days("ACCESSIO_REMOVAL_DAYS", 30)

# Pages, mails and receipts carry both. Where the name is not set, each order of a DIP must give it.
ARCHIVE_NAME = text("ACCESSIO_ARCHIVE_NAME")
ARCHIVE_CONTACT = text("ACCESSIO_ARCHIVE_CONTACT")
DIP_DISCLAIMER = text("ACCESSIO_DIP_DISCLAIMER")
DIP_EXPIRY_DAYS = number("ACCESSIO_DIP_EXPIRY_DAYS", 14)

# Counted from archiving. None keeps every upload for ever.
_RETENTION = "ACCESSIO_DELETE_UPLOADS_AFTER_DAYS"
DELETE_UPLOADS_AFTER_DAYS = number(_RETENTION, 0, minimum=0) if text(_RETENTION) else None

HOLDINGS_BEAT_SCHEDULE = {
    "look-after-holdings": {
        "task": "portal.holdings.tasks.look_after",
        "schedule": number("ACCESSIO_HOLDINGS_SWEEP_SECONDS", 5 * 60),
        "options": {"queue": "bulk"},
    }
}
