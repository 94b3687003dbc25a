"""For each finding code, the one change that gives a valid package this finding and no other."""

from base64 import b64encode
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

import pikepdf
import pytest

from ingest.limits import Limits
from ingest.rules.profiles import DEFAULT
from ingest.scan import ScanOptions
from tests.support import office
from tests.support.documents import pdf
from tests.support.media import picture, sound
from tests.support.sip_builder import TYPES, VERSIONS, Element, Sip, period
from tests.support.tools import MARK, NEWSLETTER, STAND_IN, command, running_clamd
from tests.support.zips import Entry, write_zip

SECOND = "content/d0001/p0002"


@dataclass
class Scene:
    sip: Sip
    folder: Path
    tools: ExitStack
    patch: pytest.MonkeyPatch
    options: dict = field(default_factory=dict)

    def zip(self, *more, **changes):
        """The package with further entries, and with these changes to that of its content file."""
        entries = [
            Entry(f"{self.sip.name}/{path}", data, **(changes if path == Sip.FIRST else {}))
            for path, data in self.sip.entries().items()
        ]
        return write_zip(self.folder, *entries, *more)

    def add(self, extension, data):
        self.sip.add_document(SECOND + extension, data)
        self.options["formats"] = True


DEFECTS = {}
"""Code -> (change, versions, types). A change may return the path of a package that it wrote itself."""


def defect(versions=VERSIONS, types=TYPES):
    def register(change):
        DEFECTS[change.__name__.replace("_", "-")] = (change, versions, types)
        return change

    return register


# The scan knows nothing of versions and types, and its tools are slow to start.
scan_defect = defect(["4.1"], ["GEVER"])


@defect()
def container_unreadable(scene):
    path = scene.zip()
    path.write_bytes(path.read_bytes()[:-30])
    return path


@defect()
def container_encrypted(scene):
    return scene.zip(flags=1)


@defect()
def container_unsafe_entry(scene):
    return scene.zip(f"{scene.sip.name}/../outside.txt")


@defect()
def limit_exceeded(scene):
    scene.options["limits"] = Limits(entries=3)


@defect()
def file_unreadable(scene):
    return scene.zip(both={"crc": 1})


@defect()
def several_packages(scene):
    return scene.zip(Entry("SIP_20240116_BAU/header/metadata.xml", scene.sip.metadata()))


@defect()
def top_folder_missing(scene):
    return scene.sip.write_zip(scene.folder, prefix="")


@defect()
def system_file(scene):
    scene.sip.files["content/d0001/Thumbs.db"] = b"thumbnails"


@defect()
def top_folder_name(scene):
    scene.sip.name = "Ablieferung"


@defect()
def top_folder_pattern(scene):
    scene.sip.name = "SIP_BAU"


@defect()
def top_folder_content(scene):
    scene.sip.files["readme.txt"] = b"Read me."


@defect()
def header_content(scene):
    scene.sip.files["header/notes.txt"] = b"Notes."


@defect()
def schema_files_incomplete(scene):
    del scene.sip.files["header/xsd/base.xsd"], scene.sip.listed["header/xsd/base.xsd"]


@defect(VERSIONS[1:])
def schema_files_version(scene):
    path = "header/xsd/arelda.xsd"
    scene.sip.add_file(path, scene.sip.files[path].replace(f'"{scene.sip.version}"'.encode(), b'"4.2"'))


@defect()
def name_characters(scene):
    scene.sip.name += "_Zürich"


@defect(types=["FILES"])
def name_unportable(scene):
    scene.sip.add_document("content/d0001/aux.txt")


@defect(types=["FILES"])
def name_collision(scene):
    scene.sip.add_document("content/d0001/P0001.txt")


@defect(["3.13.2"])
def name_too_long(scene):
    scene.sip.move(Sip.FIRST, Sip.FIRST + "x" * 32)


@defect(types=["FILES"])
def path_too_long(scene):
    scene.sip.move(Sip.FIRST, "content/" + f"{'x' * 39}/" * 4 + "a.txt")


@defect()
def package_too_large(scene):
    scene.options["profile"] = replace(DEFAULT, max_bytes=100)


@defect()
def too_many_files(scene):
    scene.patch.setattr("ingest.rules.checks.structure.MOST_FILES", 3)


@defect()
def folder_crowded(scene):
    scene.patch.setattr("ingest.rules.checks.structure.MOST_FILES_IN_FOLDER", 2)
    scene.sip.add_document(f"{SECOND}.txt")
    scene.sip.add_document("content/d0001/p0003.txt")


@defect(types=["FILES"])
def documentation_layout(scene):
    scene.sip.move(Sip.FIRST, "content/2_DATEN/data.siard")


@defect(types=["GEVER"])
def folder_convention(scene):
    scene.sip.move(Sip.FIRST, "content/d0001/minutes.txt")


@defect()
def metadata_missing(scene):
    scene.sip.files["header/metadata.xml"] = None


@defect()
def metadata_unreadable(scene):
    scene.sip.replace("Bauamt", "Bau & Umwelt")


@defect()
def not_a_sip(scene):
    scene.sip.replace("<paketTyp>SIP", "<paketTyp>AIP")


@defect()
def text_garbled(scene):
    scene.sip.dossier.fields["titel"] = "ZÃ¼rich"


@defect(VERSIONS[1:])
def version_unknown(scene):
    just_below = {"4.0": "3.99", "4.1": "4.0.1", "5.0": "4.2", "5.1": "6.0"}[scene.sip.version]
    scene.sip.replace(f'schemaVersion="{scene.sip.version}"', f'schemaVersion="{just_below}"')


@defect()
def namespace_prefix(scene):
    prefixed = f'<a:paketTyp xmlns:a="{scene.sip.namespace}">SIP</a:paketTyp>'
    scene.sip.replace("<paketTyp>SIP</paketTyp>", prefixed)


@defect()
def schema_location(scene):
    scene.sip.replace(" xsd/arelda", " C:/Export/arelda")


@defect()
def schema_violation(scene):
    scene.sip.document.fields["erscheinungsform"] = None


@defect()
def id_duplicate(scene):
    scene.sip.document.attributes["id"] = scene.sip.dossier.attributes["id"]


@defect()
def type_mismatch(scene):
    scene.sip.delivery.fields["ablieferungstyp"] = "FILES" if scene.sip.type == "GEVER" else "GEVER"


@defect(types=["GEVER"])
def entity_missing(scene):
    scene.sip.dossier.children.clear()
    _remove_content(scene.sip)


@defect(types=["FILES"])
def content_empty(scene):
    scene.sip.document.children.clear()
    _remove_content(scene.sip)


def _remove_content(sip):
    del sip.files[Sip.FIRST], sip.listed[Sip.FIRST]
    sip.folders.append("content")


@defect()
def attachment_present(scene):
    scene.sip.delivery.add(Element("unstrukturierterAnhang", {"dateiBeschreibung": "Begleitbrief"}))


@defect()
def archival_entity_present(scene):
    note = {"notizDatum": "2024-01-15", "notizBeschreibung": "Gesichtet"}
    scene.sip.dossier.add(Element("archivischeNotiz", note, {"id": "note1"}))


@defect()
def mandatory_empty(scene):
    scene.sip.dossier.fields["titel"] = " "


@defect()
def file_missing(scene):
    del scene.sip.files[Sip.FIRST]


@defect()
def file_unlisted(scene):
    scene.sip.files[f"{SECOND}.txt"] = b"Forgotten."


@defect()
def folder_unlisted(scene):
    scene.sip.folders.append("content/d0002")


@defect()
def folder_missing(scene):
    scene.sip.listed_folders.append("content/d0002")


@defect()
def listing_invalid(scene):
    scene.sip.add_file("header/metadata.xml")
    del scene.sip.files["header/metadata.xml"]


@defect()
def checksum_mismatch(scene):
    scene.sip.files[Sip.FIRST] += b"!"


@defect()
def checksum_notation(scene):
    fields = scene.sip.listed[Sip.FIRST].fields
    fields["pruefsumme"] = b64encode(bytes.fromhex(fields["pruefsumme"])).decode()


@defect()
def schema_file_checksum(scene):
    scene.sip.files["header/xsd/base.xsd"] += b"\r\n"


@defect()
def checksum_missing(scene):
    scene.sip.listed[Sip.FIRST].fields |= {"pruefalgorithmus": None, "pruefsumme": None}


@defect()
def reference_dangling(scene):
    scene.sip.document.refer("nowhere")


@defect()
def file_unassigned(scene):
    scene.sip.add_file(f"{SECOND}.txt")


@defect(VERSIONS[1:])
def file_shared(scene):
    scene.sip.add_document().refer(scene.sip.id_of(Sip.FIRST))


@defect(["5.0", "5.1"])
def reference_attribute(scene):
    scene.sip.document.children[0].attributes["information"] = "nowhere"


@defect()
def protection_missing(scene):
    scene.sip.delivery.fields["schutzfrist"] = None


@defect()
def protection_mixed(scene):
    scene.sip.dossier.fields["schutzfrist"] = "50"


@defect()
def estimate_unexplained(scene):
    scene.sip.dossier.fields["entstehungszeitraum"] = period(2010, 2012, circa=True)


@defect()
def period_reversed(scene):
    scene.sip.dossier.fields["entstehungszeitraum"] = period(2012, 2010)


@defect()
def date_implausible(scene):
    scene.sip.dossier.fields["entstehungszeitraum"] = period(2010, "9999-12-31")


@defect()
def period_outside_parent(scene):
    scene.sip.document.fields["entstehungszeitraum"] = period(2013, 2013)


@defect()
def period_in_future(scene):
    scene.sip.dossier.fields["entstehungszeitraum"] = period(2010, 2999)


@scan_defect
def file_encrypted(scene):
    scene.add(".pdf", pdf(encryption=pikepdf.Encryption(user="secret", owner="secret")))


@scan_defect
def format_not_accepted(scene):
    scene.add(".pdf", pdf())


def _with_property(scene, path, name, value):
    scene.sip.listed[path].add(Element("eigenschaft", attributes={"name": name}, text=value))


@scan_defect
def conversion_failed(scene):
    _with_property(scene, Sip.FIRST, "notConverted", "incomplete")


@scan_defect
def original_with_copy(scene):
    scene.add(".gif", office.picture("GIF"))
    scene.sip.add_document(copy := "content/d0001/p0003.png", office.picture("PNG"))
    _with_property(scene, copy, "convertedFrom", scene.sip.id_of(f"{SECOND}.gif"))


@scan_defect
def format_unknown(scene):
    scene.add(".qqq", bytes(range(1, 200)))


@scan_defect
def extension_mismatch(scene):
    scene.add(".tif", pdf("1b"))


@scan_defect
def file_empty(scene):
    scene.add(".txt", b"")


@scan_defect
def file_placeholder(scene):
    scene.add(".url", b"[InternetShortcut]\r\nURL=https://example.org/\r\n")


@scan_defect
def file_damaged(scene):
    scene.add(".pdf", pdf("1b")[:-200])


@scan_defect
def format_invalid(scene):
    scene.add(".pdf", pdf("1a"))


@scan_defect
def format_policy(scene):
    scene.add(".tif", picture("TIFF", compression="tiff_adobe_deflate"))


@scan_defect
def virus_found(scene):
    scene.add(".txt", MARK)
    scene.options["tools"] = ScanOptions(clamd=scene.tools.enter_context(running_clamd()))


@scan_defect
def virus_suspected(scene):
    scene.sip.add_document(f"{SECOND}.eml", NEWSLETTER)
    scene.options["tools"] = ScanOptions(clamd=scene.tools.enter_context(running_clamd()))


@scan_defect
def file_unchecked(scene):
    scene.add(".pdf", pdf("1b", "exception"))
    scene.options["tools"] = ScanOptions(verapdf=command(scene.folder, STAND_IN))


@scan_defect
def sandbox_missing(scene):
    scene.patch.setattr("ingest.scan.scanner.why_missing", lambda: "Landlock is disabled")


@scan_defect
def personal_data_found(scene):
    scene.add(".txt", b"Versichert unter 756.9217.0769.85")


@scan_defect
def classification_found(scene):
    scene.add(".txt", b"VERTRAULICH")


@scan_defect
def text_missing(scene):
    scene.add(".tif", picture("TIFF"))


@scan_defect
def text_unread(scene):
    scene.add(".wav", sound("WAV"))


@scan_defect
def file_duplicate(scene):
    scene.add(".txt", scene.sip.files[Sip.FIRST])
