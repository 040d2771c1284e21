"""Opening, changing and saving a Word file: a zip of XML parts that refer to each other."""

import io
import posixpath
import zipfile
import zlib
from pathlib import Path
from typing import Any, NoReturn

from lxml import etree

from gmc.files import limits
from gmc.files.grid import COMPOUND_FILE
from gmc.problems import InputError, Place, Problem

Element = Any
_SCHEMAS = "http://schemas.openxmlformats.org"
W = f"{{{_SCHEMAS}/wordprocessingml/2006/main}}"
R = f"{{{_SCHEMAS}/officeDocument/2006/relationships}}"
M = f"{{{_SCHEMAS}/officeDocument/2006/math}}"
DOCUMENT, FOOTNOTES = "word/document.xml", "word/footnotes.xml"
COMMENTS, NUMBERING, TYPES = "word/comments.xml", "word/numbering.xml", "[Content_Types].xml"

MOST_BYTES, MOST_XML_BYTES = 50 * limits.MEGABYTE, 100 * limits.MEGABYTE
_SAVE_AS = "In Word, save it as a Word Document (.docx)."
_NO_DATE = (1980, 1, 1, 0, 0, 0)


class WordFile:
    """An open Word file. Whatever is done to a `part`, or to `files`, is in `saved`.

    A file that cannot be read is refused, under its `name`.
    """

    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self._parsed: dict[str, Element] = {}
        if content.startswith(COMPOUND_FILE):
            if "EncryptedPackage".encode("utf-16-le") in content:
                fix = "In Word, remove it under File, Info, Protect Document, and save the file."
                self.refuse("this file has a password.", fix)
            self.refuse("this file is in Word's old format, .doc.", _SAVE_AS)
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(item.file_size for item in archive.infolist()) > MOST_XML_BYTES:
                    most = f"{MOST_XML_BYTES // limits.MEGABYTE} MB"
                    raise limits.too_large(Place(name), "it is too large once unzipped", most)
                self.files = {part: archive.read(part) for part in archive.namelist()}
                # Word and LibreOffice drop a zip's comment, so it tells whether either saved it.
                self.comment = archive.comment
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            self.refuse("this is not a Word file, or it is damaged.", _SAVE_AS)
        # Word for the web calls the main part document2.xml.
        top = self.part("_rels/.rels")
        mains = (x.get("Target") for x in top if x.get("Type", "").endswith("/officeDocument"))
        self.main = next(mains, DOCUMENT).lstrip("/")
        self.body = self.part(self.main).find(f"{W}body")
        if self.body is None:
            self.refuse("this is not a Word document.", _SAVE_AS)

    @classmethod
    def read(cls, path: Path) -> "WordFile":
        return cls(limits.read_bytes(path, MOST_BYTES), str(path))

    def refuse(self, message: str, fix: str) -> NoReturn:
        raise InputError(Problem(Place(self.name), message, fix)) from None

    def part(self, name: str) -> Element:
        """Give the root of an XML part, parsed once. A part that the file lacks is empty."""
        if name not in self.files:
            return etree.Element("absent")
        if name not in self._parsed:
            parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
            try:
                self._parsed[name] = etree.fromstring(self.files[name], parser)
            except etree.XMLSyntaxError:
                self.refuse(f"this file is damaged, in {name}.", "Open it in Word, and save it.")
        return self._parsed[name]

    def relations(self, name: str) -> Element:
        """Give the list of the links and other parts that the part `name` refers to."""
        folder, file = posixpath.split(name)
        return self.part(posixpath.join(folder, "_rels", f"{file}.rels"))

    def target(self, name: str, key: str | None) -> str:
        """Give the address, or the other part, that the part `name` knows by `key`."""
        for relation in self.relations(name):
            if relation.get("Id") == key:
                target = str(relation.get("Target"))
                if relation.get("TargetMode") == "External":
                    return target
                return posixpath.normpath(posixpath.join("/word", target)).lstrip("/")
        return ""

    def saved(self) -> bytes:
        """Give the file as it now is. It has no dates, so the same content gives the same bytes."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.comment = self.comment
            for name, stored in self.files.items():
                if name in self._parsed:
                    root = self._parsed[name]
                    stored = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
                archive.writestr(zipfile.ZipInfo(name, _NO_DATE), stored, zipfile.ZIP_DEFLATED)
        return content.getvalue()


def element(tag: str, *children: Element, **attributes: object) -> Element:
    """Make an element in Word's namespace."""
    made = etree.Element(W + tag, {W + key: str(value) for key, value in attributes.items()})
    made.extend(children)
    return made


def setting(holder: Element, *path: str) -> str | None:
    """Give the value at a path such as "pPr", "pStyle": None if absent, and "" if it has none."""
    for step in path:
        # This is several times as quick as `find`, and a paper has thousands of cells.
        holder = None if holder is None else next(holder.iterchildren(W + step), None)
    return None if holder is None else str(holder.get(f"{W}val", ""))
