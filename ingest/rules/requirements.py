"""Every requirement id of the standard, so that the manual can account for each."""

from typing import NamedTuple


class Requirement(NamedTuple):
    """One numbered requirement of the standard."""

    id: str
    subject: str
    editions: str = "all"
    in_schema: bool = False
    """Whether the schema enforces it, wholly or in part."""


_FROM_1_1, _FROM_1_2 = "from 1.1", "from 1.2.0"

REQUIREMENTS = (
    Requirement("A_2.5-1", "One delivery, one package"),
    Requirement("A_2.6-1", "No encrypted files"),
    Requirement("A_2.6-2", "No files with a password"),
    Requirement("P_3.2-1", "Formats fit for archiving"),
    Requirement("P_3.2-2", "Extensions that fit the format"),
    Requirement("M_4.1-1", "Metadata in `metadata.xml`"),
    Requirement("M_4.1-2", "The schema version is stated", _FROM_1_2),
    Requirement("M_4.1-3", "Namespace without a prefix", _FROM_1_2),
    Requirement("M_4.2-1", "The conceptual data model", in_schema=True),
    Requirement("M_4.2-2", "Either GEVER or FILES", in_schema=True),
    Requirement("M_4.3-1", "Entities of GEVER", in_schema=True),
    Requirement("M_4.3-2", "How dossiers, binders and documents nest in GEVER", _FROM_1_2, in_schema=True),
    Requirement("M_4.4-1", "Entities of FILES", in_schema=True),
    Requirement("M_4.4-2", "In FILES, a file belongs to a dossier or to a document", in_schema=True),
    Requirement("M_4.4-3", "How the classification nests in FILES", _FROM_1_2, in_schema=True),
    Requirement("M_4.5-1", "Mandatory fields", in_schema=True),
    Requirement("M_4.5-2", "All known metadata is carried over"),
    Requirement("M_4.6-1", "Valid against the schema"),
    Requirement("M_4.6-2", "Location of the schema", _FROM_1_1),
    Requirement("M_4.7-1", "A complete table of contents"),
    Requirement("M_4.8-1", "Mapping from the source system"),
    Requirement("M_4.8-2", "The whole classification scheme in GEVER"),
    Requirement("M_4.8-3", "A logical order in FILES"),
    Requirement("M_4.8-4", "Dossiers for data and documentation"),
    Requirement("M_4.9-1", "Protection periods (optional from 1.1)"),
    Requirement("M_4.9-2", "Protection periods on one kind of level", _FROM_1_1),
    Requirement("M_4.10-1", "A reason for estimated dates"),
    Requirement("M_4.11-1", "A checksum for every file", in_schema=True),
    Requirement("M_4.12-1", "Files are assigned by `dateiRef`"),
    Requirement("M_4.12-2", "Attributes of `dateiRef`", _FROM_1_2),
    Requirement("S_5.1-1", "At most 8 GB (optional from 1.1)"),
    Requirement("S_5.1-2", "Larger packages by agreement"),
    Requirement("S_5.1-3", "Dividing a large delivery", _FROM_1_1),
    Requirement("S_5.2-1", "At most 1,000,000 files"),
    Requirement("S_5.2-2", "At most 5,000 files in a folder (optional)"),
    Requirement("S_5.3-1", "The rules for characters are binding"),
    Requirement("S_5.3-2", "Allowed characters"),
    Requirement("S_5.3-3", "Other names are normalised"),
    Requirement("S_5.3-4", "Names do not collide"),
    Requirement("S_5.3-5", "Original names are recorded"),
    Requirement("S_5.4-1", "One top folder"),
    Requirement("S_5.4-2", "Its name (the pattern is optional from 1.0)"),
    Requirement("S_5.4-3", "`header/` and `content/`"),
    Requirement("S_5.4-4", "What `header/` holds"),
    Requirement("S_5.4-5", "The schema files are enclosed"),
    Requirement("S_5.4-6", "Primary data lies in `content/`"),
    Requirement("S_5.4-7", "Dossier folders at one depth (optional)"),
    Requirement("S_5.5-1", "Paths under 180 characters (optional from 1.1)"),
    Requirement("S_5.5-2", "Names of at most 40 characters", "federal SIP only"),
    Requirement("S_5.6-1", "GEVER: a folder for each dossier (optional)"),
    Requirement("S_5.6-2", "GEVER: numbered folders (optional)"),
    Requirement("S_5.6-3", "GEVER: numbered files (optional)"),
    Requirement("S_5.6-4", "GEVER: dossier folders directly in `content/` (optional)"),
    Requirement("S_5.6-5", "GEVER: folders for binders (optional)", _FROM_1_2),
    Requirement("S_5.7-1", "FILES: the whole folder structure lies in `content/`"),
    Requirement("S_5.7-2", "FILES: names are free within the rules for characters and length"),
    Requirement("S_5.7-3", "FILES: files are assigned to dossiers"),
    Requirement("S_5.8-1", "Documentation in `1_DOK/`"),
    Requirement("S_5.8-2", "Data in `2_DATEN/`"),
    Requirement("S_5.8-3", "A dossier for the data"),
    Requirement("T_6.1-1", "A container such as ZIP (optional)"),
)
