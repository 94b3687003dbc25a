"""Small SIPs for tests: valid as built, with no finding at all, and easy to give one defect.

sip = Sip("5.0", "FILES")
sip.add_document("content/d0001/p0002.txt", b"More text.")
sip.dossier.fields["schutzfrist"] = "50"
sip.files[sip.FIRST] = b"changed after its checksum was listed"
sip.replace("<paketTyp>SIP", "<paketTyp>AIP")
path = sip.write_zip(tmp_path)
"""

import hashlib
import zipfile
from dataclasses import dataclass, field
from itertools import count
from xml.sax.saxutils import escape, quoteattr

VERSIONS = ("3.13.2", "4.0", "4.1", "5.0", "5.1")
TYPES = ("GEVER", "FILES")
TEXT = b"Minutes of the building commission.\n"

_ACCESS = (
    "klassifizierungskategorie datenschutz oeffentlichkeitsstatus oeffentlichkeitsstatusBegruendung "
    "sonstigeBestimmungen"
)
_PROTECTION = "schutzfristenkategorie schutzfrist schutzfristenBegruendung"
_ORDER = {
    "ablieferung": "ablieferungstyp ablieferndeStelle entstehungszeitraum ablieferungsteile bemerkung "
    f"zusatzDaten unstrukturierterAnhang ablieferungsnummer angebotsnummer {_PROTECTION} archivischeNotiz "
    "provenienz ordnungssystem mappe",
    "provenienz": "aktenbildnerName systemName systemBeschreibung existenzzeitraum geschichteAktenbildner "
    "bemerkung registratur",
    "ordnungssystem": "generation anwendungszeitraum mitbenutzung bemerkung zusatzDaten name "
    "ordnungssystemposition mappe",
    "ordnungssystemposition": f"federfuehrendeOrganisationseinheit {_ACCESS} zusatzDaten nummer titel "
    f"{_PROTECTION} ordnungssystemposition dossier mappe",
    "dossier": "zusatzmerkmal titel inhalt formInhalt erscheinungsform federfuehrendeOrganisationseinheit "
    f"entstehungszeitraum entstehungszeitraumAnmerkung {_ACCESS} bemerkung zusatzDaten aktenzeichen "
    f"eroeffnungsdatum abschlussdatum vorgang {_PROTECTION} dossier mappe dokument dateiRef",
    "mappe": "titel inhalt eroeffnungsdatum erscheinungsform bemerkung zusatzDaten ordnungssystemposition "
    "dossier dokument dateiRef mappe",
    "dokument": "titel autor erscheinungsform dokumenttyp registrierdatum entstehungszeitraum "
    f"{_ACCESS} bemerkung zusatzDaten dateiRef anwendung",
}


class Xml(str):
    """A field's value that is markup already."""


def moment(date, circa=False):
    return Xml(f"{'<ca>true</ca>' if circa else ''}<datum>{date}</datum>")


def period(start, end, circa=False):
    return Xml(f"<von>{moment(start, circa)}</von><bis>{moment(end)}</bis>")


@dataclass(eq=False)
class Element:
    """Fields and children are written in the schema's order; a field set to None is left out."""

    kind: str
    fields: dict = field(default_factory=dict)
    attributes: dict = field(default_factory=dict)
    children: list = field(default_factory=list)
    text: str = ""

    def add(self, child):
        self.children.append(child)
        return child

    def refer(self, file_id, **attributes):
        return self.add(Element("dateiRef", attributes=attributes, text=file_id))

    def xml(self):
        order = _ORDER.get(self.kind, "").split()
        parts = [(name, _field(name, value)) for name, value in self.fields.items() if value is not None]
        parts += [(child.kind, child.xml()) for child in self.children]
        parts.sort(key=lambda part: order.index(part[0]) if part[0] in order else len(order))
        attributes = "".join(f" {name}={quoteattr(value)}" for name, value in self.attributes.items())
        inner = "\n" + "".join(text for _, text in parts) if parts else escape(self.text)
        return f"<{self.kind}{attributes}>{inner}</{self.kind}>\n"


def _field(name, value):
    return f"<{name}>{value if isinstance(value, Xml) else escape(str(value))}</{name}>\n"


class Sip:
    """One position with one dossier with one document with one file, under 30 years' protection.

    `files` is what the package holds, `listed` what metadata.xml says about it, and `folders`
    and `listed_folders` add empty folders to either.
    """

    FIRST = "content/d0001/p0001.txt"

    def __init__(self, version="4.1", type="GEVER", name="SIP_20240115_BAU_test", algorithm="MD5"):
        self.version, self.type, self.name, self.algorithm = version, type, name, algorithm
        self.files, self.listed = {}, {}
        self.folders, self.listed_folders = [], ["content"]
        self.encoding = "UTF-8"
        self._numbers, self._replacements = count(1), []
        self._add_schemas()
        self._add_delivery()
        self.position = self.add_position(self.scheme)
        self.dossier = self.add_dossier(self.position)
        self.document = self.add_document(self.FIRST)

    def add_file(self, path, data=TEXT, algorithm=None):
        """Store and list a file, and return its id. Nothing refers to it yet."""
        algorithm = algorithm or self.algorithm
        checksum = hashlib.new(algorithm.replace("-", ""), data).hexdigest()
        fields = {"name": path.rpartition("/")[2], "originalName": None}
        fields |= {"pruefalgorithmus": algorithm, "pruefsumme": checksum}
        self.files[path] = data
        self.listed[path] = Element("datei", fields, {"id": f"dat{next(self._numbers)}"})
        return self.id_of(path)

    def id_of(self, path):
        return self.listed[path].attributes["id"]

    def add_position(self, parent, **fields):
        return self._add(parent, "ordnungssystemposition", {"nummer": "1", "titel": "Hochbau"} | fields)

    def add_dossier(self, parent, **fields):
        usual = {"titel": "Baugesuch 12", "entstehungszeitraum": period(2010, 2012), "aktenzeichen": "1-12"}
        return self._add(parent, "dossier", usual | fields)

    def add_binder(self, parent, **fields):
        return self._add(parent, "mappe", {"titel": "Beilagen"} | fields)

    def add_document(self, path=None, data=TEXT, parent=None, **fields):
        """A document, in the first dossier unless `parent` says otherwise, with a new file at `path`."""
        usual = {"titel": "Protokoll", "erscheinungsform": "digital"}
        document = self._add(parent or self.dossier, "dokument", usual | fields)
        if path:
            document.refer(self.add_file(path, data))
        return document

    def move(self, old, new):
        """Give a file another path, in the package and in the listing."""
        self.files[new], self.listed[new] = self.files.pop(old), self.listed.pop(old)
        self.listed[new].fields["name"] = new.rpartition("/")[2]

    def replace(self, old, new):
        """Change the first occurrence in the finished metadata.xml."""
        self._replacements.append((old, new))

    def metadata(self):
        version = "" if self.version == "3.13.2" else f' schemaVersion="{self.version}"'
        text = (
            f'<?xml version="1.0" encoding="{self.encoding}"?>\n<paket xmlns="{self.namespace}" '
            'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="paketSIP" '
            f'xsi:schemaLocation="{self.namespace} xsd/{self.entry_schema}"{version}>\n'
            f"<paketTyp>SIP</paketTyp>\n{self._contents().xml()}{self.delivery.xml()}</paket>\n"
        )
        for old, new in self._replacements:
            assert old in text, f"metadata.xml has no {old!r}"
            text = text.replace(old, new, 1)
        return text.encode(self.encoding)

    def entries(self):
        """Path below the top folder -> bytes. Set a path in `files` to None to leave it out."""
        entries = {"header/metadata.xml": self.metadata()} | self.files
        return {path: data for path, data in entries.items() if data is not None}

    def write_zip(self, folder, prefix=None, compression=zipfile.ZIP_DEFLATED):
        """Write NAME.zip into `folder`. `prefix` stands before every path; by default "NAME/"."""
        prefix = f"{self.name}/" if prefix is None else prefix
        folder.mkdir(parents=True, exist_ok=True)
        target = folder / f"{self.name.replace('/', '_')}.zip"
        with zipfile.ZipFile(target, "w") as archive:
            for path, data in (
                dict.fromkeys((f"{path}/" for path in self.folders), b"") | self.entries()
            ).items():
                archive.writestr(zipfile.ZipInfo(prefix + path, (2024, 1, 15, 12, 0, 0)), data, compression)
        return target

    def write_folder(self, folder):
        top = folder / self.name
        for path in self.folders:
            (top / path).mkdir(parents=True, exist_ok=True)
        for path, data in self.entries().items():
            (top / path).parent.mkdir(parents=True, exist_ok=True)
            (top / path).write_bytes(data)
        return top

    def _add(self, parent, kind, fields):
        return parent.add(Element(kind, fields, {"id": f"{kind[:3]}{next(self._numbers)}"}))

    def _add_schemas(self):
        """Stand-ins: the XSDs inside a package never decide its verdict."""
        old = self.version == "3.13.2"
        self.namespace = f"http://bar.admin.ch/arelda/{'v3.13.2' if old else 'v4'}"
        self.entry_schema = "arelda_v3.13.2.xsd" if old else "arelda.xsd"
        start = (
            '<?xml version="1.0" encoding="UTF-8"?>\n<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"'
        )
        entry = (
            f'{start} targetNamespace="{self.namespace}" version="{self.version}">'
            '<xs:include schemaLocation="base.xsd"/></xs:schema>'
        )
        self.add_file(f"header/xsd/{self.entry_schema}", entry.encode())
        self.add_file("header/xsd/base.xsd", f"{start}/>".encode())

    def _add_delivery(self):
        fields = {"ablieferungstyp": self.type, "ablieferndeStelle": "Bauamt"}
        fields |= {"schutzfristenkategorie": "Art. 9", "schutzfrist": "30"}
        self.delivery = Element("ablieferung", fields, {"xsi:type": f"ablieferung{self.type.title()}SIP"})
        origin = {"aktenbildnerName": "Bauamt", "registratur": "Registratur Bauamt"}
        self.provenance = self.delivery.add(Element("provenienz", origin))
        self.scheme = self.delivery.add(Element("ordnungssystem", {"name": "Aktenplan"}))

    def _contents(self):
        folders = {"": Element("inhaltsverzeichnis")}

        def folder(path):
            if path not in folders:
                parent, _, name = path.rpartition("/")
                folders[path] = folder(parent).add(Element("ordner", {"name": name}))
            return folders[path]

        for path in [*(path.rpartition("/")[0] for path in self.listed), *self.listed_folders]:
            folder(path)
        for path, entry in self.listed.items():
            folder(path.rpartition("/")[0]).add(entry)
        return folders[""]
