"""What must hold after every fault: the same records as without it, and nothing else."""

import email
import email.policy
from collections import Counter
from functools import cache

import bagit

from ingest.packages.aip.ledger.folder import HEADS
from portal.storage.stores import MARK
from tests.support.portal_api import wait_for

ROWS = {
    "findings": "SELECT number, code, path, params FROM submissions_finding",
    "files": "SELECT number, path, size, digests, puid FROM submissions_packagefile",
    "units": "SELECT number, title FROM submissions_unit",
}
OF_ALL_ITS_REPORTS = " WHERE report_id IN (SELECT id FROM submissions_report WHERE submission_id = %s)"
NOTHING_ASTRAY = {
    "rows without a report": "SELECT report_id FROM submissions_packagefile "
    "UNION SELECT report_id FROM submissions_unit UNION SELECT report_id FROM submissions_searchblock "
    "EXCEPT SELECT id FROM submissions_report",
    "drafts of reports": "SELECT id FROM submissions_report WHERE finished_at IS NULL",
    "results of shards": "SELECT number FROM submissions_shardresult",
    "unpublished holdings": "SELECT id FROM holdings_accession WHERE submission IS NULL",
}


class Judge:
    def __init__(self, stage):
        self.stage = stage
        self._undisturbed = {}

    def assert_unharmed(self, *all_sent, more_events=(), more_mails=0):
        """Takes each package on to the archive, and compares it with one to which nothing happened."""
        for sent in all_sent:
            self._archive(sent)
        self.assert_nothing_astray()
        for sent in all_sent:
            found, expected = self._outcome(sent), dict(self._reference(sent.size))
            expected["events"] = expected["events"] + Counter(more_events)
            expected["mails"] += more_mails
            assert found == expected
            assert (self.stage.data / "submissions" / sent.id / "package.zip").read_bytes() == sent.data

    def assert_nothing_astray(self):
        stage = self.stage
        stage.wait_until_idle()
        for what, query in NOTHING_ASTRAY.items():
            assert not stage.sql(query), what
        assert {folder.name for folder in stage.data.glob("aips/*")} - {HEADS, MARK} == {
            str(aip.id) for aip in stage.sql("SELECT id FROM holdings_aip")
        }
        assert {folder.name for folder in stage.data.glob("submissions/*")} == {
            str(submission.id) for submission in stage.sql("SELECT id FROM submissions_submission")
        }
        assert self.litter() == []

    def submission_count(self):
        """Without the judge's own, which it sends whenever it first needs one."""
        return len(self.stage.sql("SELECT id FROM submissions_submission")) - len(self._undisturbed)

    def litter(self):
        data = self.stage.data
        return [
            *self.stage.scratch.glob("accessio-scan-*"),
            *data.glob("uploads/*"),
            *data.glob("*/*.partial"),
        ]

    def assert_tidied(self):
        self.stage.tidy()
        wait_for(lambda: not self.litter(), "the litter to go")

    def mails_about(self, sent):
        mails = map(_read_mail, self.stage.data.glob("mail/*.eml"))
        return [mail for mail, text in mails if sent.id in text]

    def _archive(self, sent):
        if self.stage.state(sent) != "archived":
            self.stage.accept(sent)
        assert self.stage.state(sent) == "archived", self.stage.jobs(sent)

    def _reference(self, size):
        if size not in self._undisturbed:
            self._archive(sent := self.stage.send(size))
            self.stage.wait_until_idle()
            outcome = self._undisturbed[size] = self._outcome(sent)
            assert all(outcome.values()), "an empty part would compare equal to anything lost"
            assert set(outcome["events"].values()) == {1}
        return self._undisturbed[size]

    def _outcome(self, sent):
        stage = self.stage
        events = stage.sql("SELECT kind FROM submissions_event WHERE submission_id = %s", sent.id)
        aips = stage.sql("SELECT id FROM holdings_aip WHERE submission = %s ORDER BY part", sent.id)
        holdings = (
            "SELECT number, title, file_count FROM holdings_unit WHERE accession_id IN "
            "(SELECT id FROM holdings_accession WHERE submission = %s) ORDER BY number"
        )
        report = stage.archivist.get(f"/submissions/{sent.id}/report?lang=en").json()
        del report["profile"]  # It is named after the sender's organisation.
        return {
            "report": report,
            "events": Counter(event.kind for event in events if event.kind != "downloaded"),
            "mails": len(self.mails_about(sent)),
            "aips": [_verified_contents(stage.data / "aips" / str(aip.id)) for aip in aips],
            "holdings": stage.sql(holdings, sent.id),
            **{
                name: stage.sql(f"{query}{OF_ALL_ITS_REPORTS} ORDER BY number", sent.id)
                for name, query in ROWS.items()
            },
        }


@cache
def _read_mail(file):
    mail = email.message_from_bytes(file.read_bytes(), policy=email.policy.default)
    return mail, mail.get_content()


def _verified_contents(folder):
    """Every path, with the checksums of the records. The metadata names times and ids."""
    bag = bagit.Bag(str(folder))
    bag.validate()
    return {path: path.startswith("data/objects/") and digests for path, digests in bag.entries.items()}
