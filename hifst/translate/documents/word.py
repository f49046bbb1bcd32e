"""Word's DOCX: the paragraphs of its body, tables, text boxes, headers, footers and notes."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import partial
from itertools import groupby

from lxml import etree

from hifst import limits
from hifst.corpus.markup import children, local_name
from hifst.errors import InputError
from hifst.text.languages import base_language
from hifst.translate.documents.segments import Document, Piece, Reading, Role, Segment, Tag
from hifst.translate.documents.xml_tree import Element, XmlFile, as_xml_text

_PARTS = re.compile(r"word/(document\d*|header\d*|footer\d*|footnotes|endnotes|styles)\.xml")
_ENCLOSING = (
    "hyperlink",
    "ins",
    "moveTo",
    "smartTag",
    "customXml",
    "sdt",
    "sdtContent",
    "dir",
    "bdo",
)
_PROPERTIES = ("pPr", "rPr", "sdtPr", "sdtEndPr", "smartTagPr", "customXmlPr")
# No word moves across these. A field's code and its result stand between its fldChars.
_BREAKS = ("br", "cr", "tab", "ptab", "fldChar", "instrText")
_WORDS = ("sym", "object", "fldSimple", "oMath", "oMathPara", "ruby")
_HYPHENS = {"noBreakHyphen": "\u2011", "softHyphen": "", "lastRenderedPageBreak": ""}
_INVISIBLE = ("lang", "noProof")  # Word cuts runs at changes of these, even inside a word


def _format_of(run: Element) -> bytes:
    properties: list[Element] = [one for holder in children(run, "rPr") for one in holder]
    return b"".join(
        etree.tostring(one, with_tail=False)
        for one in properties
        if local_name(one) not in _INVISIBLE
    )


def _empty_copy(element: Element) -> Element:
    copy = element.makeelement(element.tag, element.attrib)
    copy.extend(map(deepcopy, children(element, *_PROPERTIES)))
    return copy


class _Paragraph:
    """A tag's data is an element, and the run that it stood in if any. Text in another format than
    the paragraph's main one is enclosed by a pair whose element is its run."""

    def __init__(self, paragraph: Element) -> None:
        self._paragraph = paragraph
        runs = children(paragraph, "r")
        lengths = Counter[bytes]()
        for run in runs:
            lengths[_format_of(run)] += sum(len(text.text or "") for text in children(run, "t"))
        self._format = max(lengths, key=lengths.__getitem__, default=b"")
        plain = paragraph.makeelement(paragraph.tag.removesuffix("p") + "r")
        self._main = next((run for run in runs if _format_of(run) == self._format), plain)
        self.segment = Segment([*self._pieces(paragraph)])

    def _pieces(self, parent: Element) -> Iterator[Piece]:
        # Word draws its spelling marks anew, and they would only keep runs of one format apart.
        content = (child for child in parent if local_name(child) not in (*_PROPERTIES, "proofErr"))
        for form, group in groupby(content, lambda c: _format_of(c) if local_name(c) == "r" else c):
            first, *others = group
            if isinstance(form, bytes):
                inner = [piece for run in (first, *others) for piece in self._contents(run)]
                encloses = form != self._format and any(isinstance(piece, str) for piece in inner)
            elif encloses := local_name(first) in _ENCLOSING:
                inner = [*self._pieces(first)]
            else:
                inner = [
                    Tag(Role.WORD if local_name(first) in _WORDS else Role.MARK, (first, None))
                ]
            pair = [Tag(role, (first, None)) for role in (Role.OPEN, Role.CLOSE) if encloses]
            yield from [*pair[:1], *inner, *pair[1:]]

    def _contents(self, run: Element) -> Iterator[Piece]:
        for child in run:
            name = local_name(child)
            if name == "t" or name in _HYPHENS:
                yield from filter(None, [_HYPHENS.get(name, child.text)])
            elif name != "rPr":
                role = Role.BREAK if name in _BREAKS else Role.WORD if name in _WORDS else Role.MARK
                yield Tag(role, (child, run))

    def fill(self) -> None:
        if not self.segment.changed:
            return
        self._paragraph[:] = children(self._paragraph, "pPr")
        places = [
            (self._paragraph, self._main)
        ]  # where runs go, and the run whose format they take
        for piece in self.segment.result:
            parent, model = places[-1]
            if isinstance(piece, str):
                parent.append(run := _empty_copy(model))
                text = etree.SubElement(run, run.tag.removesuffix("r") + "t")
                text.text = as_xml_text(piece)
                text.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
                continue
            element, run = piece.data
            if piece.role is Role.CLOSE:
                places.pop()
            elif piece.role is Role.OPEN and local_name(element) == "r":
                places.append((parent, element))
            elif piece.role is Role.OPEN:
                parent.append(copy := _empty_copy(element))
                places.append((copy, model))
            else:  # it is moved and not copied, since it may hold paragraphs that are filled later
                if run is not None:
                    parent.append(parent := _empty_copy(run))
                parent.append(element)


def _members(data: bytes, name: str) -> list[tuple[zipfile.ZipInfo, bytes]]:
    """The reader gives no more of a member than its header declares, so the limit holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            text = sum(member.file_size for member in members if _PARTS.fullmatch(member.filename))
            if size > limits.UNPACKED_BYTES or text > limits.DOCUMENT_BYTES:
                raise InputError("is too large once it is unpacked; split the document", name)
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members
            ):
                raise zipfile.BadZipFile
            return [(member, archive.open(member).read(member.file_size)) for member in members]
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        cause = "is not a DOCX file, or is damaged or encrypted; save it again as .docx"
        raise InputError(cause, name) from None


def _write(
    members: Sequence[tuple[zipfile.ZipInfo, bytes]],
    parts: dict[str, XmlFile],
    paragraphs: Sequence[_Paragraph],
) -> bytes:
    for paragraph in paragraphs:
        paragraph.fill()
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for member, data in members:
            archive.writestr(
                member, parts[member.filename].write() if member.filename in parts else data
            )
    return out.getvalue()


def read(data: bytes, reading: Reading) -> Document:
    members = _members(data, reading.name)
    parts = {
        member.filename: XmlFile(content, Reading(f"{reading.name}, {member.filename}"))
        for member, content in members
        if _PARTS.fullmatch(member.filename)
    }
    if not any(name.startswith("word/document") for name in parts):
        raise InputError("holds no Word document; save it again as .docx", reading.name)
    paragraphs: list[_Paragraph] = []
    for root in (part.root for part in parts.values()):
        space = root.tag.removesuffix(local_name(root))
        for mark in root.iter(space + "lang") if reading.languages else ():
            if reading.languages and base_language(mark.get(space + "val", "")) == base_language(
                reading.languages[0]
            ):
                mark.set(space + "val", reading.languages[1])
        paragraphs += map(_Paragraph, root.iter(space + "p"))
    return Document([p.segment for p in paragraphs], partial(_write, members, parts, paragraphs))
