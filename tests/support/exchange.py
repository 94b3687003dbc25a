"""Bags and Matterhorn packages for tests, written and read without the product's own code."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, field
from itertools import count
from xml.sax.saxutils import escape, quoteattr

import bagit
from lxml import etree

from tests.support.aips import make_aips, run, unzipped

NAMESPACES = {
    "METS": "http://www.loc.gov/METS/",
    "EAD": "urn:isbn:1-931666-22-9",
    "PREMIS": "info:lc/xmlns/premis-v2",
    "xlink": "http://www.w3.org/1999/xlink",
}


@dataclass
class Node:
    """A folder, or with `data` a file. `access` has the text of each `accessrestrict` by its type."""

    name: str
    level: str = "Dossier"
    code: str = ""
    years: tuple = ()
    access: dict = field(default_factory=dict)
    children: list = field(default_factory=list)
    data: bytes | None = None
    markup: str = ""

    def ead(self):
        did = f'<unittitle label="main">{escape(self.name)}</unittitle>'
        did += f'<unitid type="refCode">{self.code}</unitid>' * bool(self.code)
        for label, day, year in zip(("from", "to"), ("0101", "1231"), self.years, strict=False):
            did += f'<unitdate label="{label}">{year}{day}</unitdate>'
        access = "".join(
            f'<accessrestrict type="{kind}"><p>{text}</p></accessrestrict>'
            for kind, text in self.access.items()
        )
        component = (
            f'<c level="otherlevel" otherlevel="{self.level}"><did>{did}</did>{access}{self.markup}</c>'
        )
        return f'<ead xmlns="{NAMESPACES["EAD"]}"><archdesc><dsc>{component}</dsc></archdesc></ead>'


def document(name, **facts):
    return Node(name, "Dokument", data=f"The contents of {name}.\n".encode(), **facts)


def holdings(code="F 7"):
    """A fonds with an open dossier and a closed one, whose codes are not such as Accessio gives."""
    period = {"accessRestrictionsPeriod": "30"}
    school = Node("Schulhaus", code=f"{code}/1-a", years=(1950, 1952), access=period)
    school.children = [document("Plan ü.txt", code=f"{code}/1-a#1"), document("Brief.txt")]
    staff = Node("Personal", code=f"{code}/1-b", years=(1950, 1960), children=[document("Akte.txt")])
    staff.access = period | {"accessRestrictionsPrivacy": "true"}
    return Node(
        "Gemeinde", "Bestand", code, children=[Node("Bauten", "Serie", f"{code}/1", children=[school, staff])]
    )


def write_matterhorn(root, folder):
    """Writes the package into a new folder, and returns that."""
    sections, files, numbers = [], [], count(1)

    def section(tag, markup):
        sections.append(
            f'<{tag} ID="_{(number := next(numbers))}"><mdWrap><xmlData>{markup}</xmlData></mdWrap></{tag}>'
        )
        return f"_{number}"

    def division(node, path):
        kind = ("root" if node is root else "") + ("folder" if node.data is None else "file")
        inner, facts = f'<div TYPE="metadata" DMDID="{section("dmdSec", node.ead())}"/>', ""
        if node.data is None:
            (folder / path).mkdir()
            inner += "".join(division(child, f"{path}/{child.name}") for child in node.children)
        else:
            (folder / path).write_bytes(node.data)
            facts = "<fixity><messageDigestAlgorithm>SHA-1</messageDigestAlgorithm>"
            facts += f"<messageDigest>{hashlib.sha1(node.data).hexdigest()}</messageDigest></fixity>"
            files.append(
                f'<file ID="f{len(files)}"><FLocat xlink:href={quoteattr(f"file:///{path}")}/></file>'
            )
            inner += f'<div TYPE="content"><fptr FILEID="f{len(files) - 1}"/></div>'
        premis = section(
            "digiprovMD", f'<premis xmlns="{NAMESPACES["PREMIS"]}"><object>{facts}</object></premis>'
        )
        return f'<div LABEL={quoteattr(node.name)} TYPE="{kind}" ADMID="{premis}">{inner}</div>'

    folder.mkdir(parents=True)
    structure = division(root, root.name)
    (folder / "mets.xml").write_text(
        f'<mets xmlns="{NAMESPACES["METS"]}" xmlns:xlink="{NAMESPACES["xlink"]}">{"".join(sections)}'
        f"<fileSec><fileGrp>{''.join(files)}</fileGrp></fileSec><structMap>{structure}</structMap></mets>"
    )
    return folder


def write_bag(folder, files=None, **info):
    """Has the library `bagit` make a bag in a new folder."""
    for path, data in (files or {"Bauten/Plan.txt": b"A plan.\n", "Leute/100% ü.txt": b"A list.\n"}).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
    bagit.make_bag(str(folder), {name.replace("_", "-"): value for name, value in info.items()})
    return folder


def zip_bytes(folder, prefix=""):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, prefix + str(path.relative_to(folder)))
    return data.getvalue()


def pack(source, target, *options):
    return run("pack", source, "-o", target, "--office", "Bauamt", "--no-formats", *options)


def taken_in(source, folder, *options, code="A"):
    """Packs and archives a package with the codes that it has, and returns its AIP."""
    result = pack(source, folder / "taken.zip", *options)
    assert result.exit_code == 0, result.output
    return make_aips(folder / "taken.zip", folder / "new", "--no-formats", "--numbering", "given", code=code)[
        0
    ]


def exported(aips, folder, *options):
    result = run("export", *aips, "--format", "matterhorn", "-o", folder, *options)
    assert result.exit_code == 0, result.output
    return sorted(folder.iterdir())


def stored_units(aip):
    return list(map(json.loads, (aip / "data/metadata/units.jsonl").read_text().splitlines()))


def components(package):
    """Each unit of an export by its code, as the first text at each path that docuteam's reader knows."""
    found = {}
    for node in etree.fromstring(unzipped(package)["mets.xml"]).iterfind(".//EAD:c", NAMESPACES):
        values = {"level": node.get("otherlevel")}
        for each in node.xpath("EAD:did/* | EAD:accessrestrict", namespaces=NAMESPACES):
            values.setdefault(each.get("type") or each.get("label"), "".join(each.itertext()).strip())
        found[values["refCode"]] = values
    return found


def assert_sound(package):
    """The structure map of an export is its ZIP, and each file has the checksum that its PREMIS gives."""
    entries = unzipped(package)
    mets, named = etree.fromstring(entries["mets.xml"]), {"mets.xml"}
    by_id = {each.get("ID"): each for each in mets.iterfind(".//*[@ID]")}
    for node in mets.iterfind(".//METS:div[@ADMID]", NAMESPACES):
        path = "/".join(node.xpath("ancestor-or-self::METS:div/@LABEL", namespaces=NAMESPACES))
        named.add(path + "/" * node.get("TYPE").endswith("folder"))
        for pointer in node.iterfind("METS:div/METS:fptr", NAMESPACES):
            assert by_id[pointer.get("FILEID")].xpath("*/@xlink:href", namespaces=NAMESPACES) == [
                f"file:///{path}"
            ]
            listed = by_id[node.get("ADMID")].findtext(".//PREMIS:messageDigest", namespaces=NAMESPACES)
            assert listed == hashlib.sha512(entries[path]).hexdigest()
    assert named == set(entries)
