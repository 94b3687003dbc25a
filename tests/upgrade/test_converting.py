"""An AIP of release 0.1 gets a new version, in today's format."""

from pathlib import Path

import bagit

from tests.support.aips import assert_links_resolve, files_in, office_sip, run, summary_of, xml_of


def test_an_old_aip_is_converted_and_what_was_wrongly_open_stays_closed(release_0_1, tmp_path, soffice):
    sip = office_sip()
    sip.dossier.fields["sonstigeBestimmungen"] = "Nur mit Bewilligung"
    arguments = [
        "aip",
        sip.write_zip(tmp_path),
        "-o",
        tmp_path / "store",
        "--reference-code",
        "A",
        "--jobs",
        "1",
    ]
    old = Path(release_0_1.run(*release_0_1.accessio, *arguments).strip())
    before = files_in(old)

    new = Path(run("convert", old, "-o", old.parent, "--format", "GIF").stdout.strip())
    assert (summary_of(old)["format_version"], summary_of(new)["format_version"]) == (1, 2)
    assert files_in(old) == before
    bagit.Bag(str(new)).validate()
    assert_links_resolve(new)
    assert xml_of(new, "premis.xml").xpath("//event[eventType='migration']")
    refused = run("dip", new, "-o", tmp_path / "dip.zip", "--archive", "X", "--unit", "A.3")
    assert (refused.exit_code, "Other provisions apply" in refused.output) == (1, True)
