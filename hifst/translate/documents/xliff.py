"""XLIFF 1.2 and 2. Untranslated units get a target that is marked for review; all else stays."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import partial

from hifst.corpus.markup import children, local_name
from hifst.corpus.xliff import (
    NEEDS_REVIEW,
    UNIT_TAGS,
    Entry,
    allows_translation,
    entries,
    marked_segments,
)
from hifst.errors import InputError
from hifst.translate.documents.candidates import add_alternative, add_match
from hifst.translate.documents.segments import (
    Document,
    Piece,
    Reading,
    Role,
    Segment,
    Tag,
    least_confidence,
    lift_tags,
    paired,
)
from hifst.translate.documents.xml_tree import Element, XmlFile, as_xml_text

_XML = "{http://www.w3.org/XML/1998/namespace}"
_ENCLOSING = ("g", "pc", "mrk")
# Tags of the original format that stand as two elements, each with the attributes that pair them.
_HALVES = dict.fromkeys(("bpt", "bx", "sc", "sm"), Role.OPEN) | dict.fromkeys(
    ("ept", "ex", "ec", "em"), Role.CLOSE
)
_PAIRING = ("rid", "startRef", "id")


def _is_translated(element: Element) -> bool:
    lineage = [element, *element.iterancestors()]
    return allows_translation(lineage) and element.get("mtype") != "protected"


def _pieces(element: Element) -> Iterator[Piece]:
    """A tag's data is an element, with whether it encloses what follows; or a tag that is text."""
    yield from lift_tags(element.text or "")
    for child in element:
        name = local_name(child)
        if name in _ENCLOSING and _is_translated(child):
            yield from [
                Tag(Role.OPEN, (child, True)),
                *_pieces(child),
                Tag(Role.CLOSE, (child, True)),
            ]
        else:
            is_break = name == "it" or "lb" in (
                child.get("ctype"),
                (child.get("subType") or "")[4:],
            )
            role = Role.BREAK if is_break else _HALVES.get(name, Role.WORD if name else Role.MARK)
            yield Tag(role, (child, False))
        yield from lift_tags(child.tail or "")


def _pair_name(tag: Tag) -> object:
    if isinstance(tag.data, str):
        return "text"
    element, encloses = tag.data
    return element if encloses else next(filter(None, map(element.get, _PAIRING)), None)


def _encloses(tag: Tag) -> bool:
    return not isinstance(tag.data, str) and bool(tag.data[1])


def _segment(element: Element) -> Segment:
    pieces = [*_pieces(element)]
    result = paired(pieces, _pair_name)
    # An element that encloses others must stay a pair, so halves that cross one become breaks.
    if any(isinstance(t, Tag) and t.role is Role.BREAK and _encloses(t) for t in result):
        result = [
            Tag(Role.BREAK, p.data)
            if isinstance(p, Tag) and p.role in (Role.OPEN, Role.CLOSE) and not _encloses(p)
            else p
            for p in pieces
        ]
    return Segment(result, line=element.sourceline)


def _fill(element: Element, pieces: Sequence[Piece]) -> None:
    element.text, element[:], parents = "", [], [element]
    for piece in pieces:
        parent = parents[-1]
        if isinstance(piece, str) or isinstance(piece.data, str):
            text = as_xml_text(piece if isinstance(piece, str) else piece.data)
            if len(parent):
                parent[-1].tail = (parent[-1].tail or "") + text
            else:
                parent.text = (parent.text or "") + text
        elif piece.data[1] and piece.role is Role.CLOSE:
            parents.pop()
        else:
            original, encloses = piece.data
            copy = (
                original.makeelement(original.tag, original.attrib)
                if encloses
                else deepcopy(original)
            )
            copy.tail = None
            parent.append(copy)
            if encloses:
                parents.append(copy)


class _Blank:
    """An entry that awaits its translation."""

    def __init__(self, entry: Entry) -> None:
        self._unit: Element = entry.element
        self._source: Element = entry.source
        self._target: Element = entry.target
        segmented: Element = entry.segmented_source
        self._model: Element = self._source if segmented is None else segmented
        self.segments = [*map(_segment, marked_segments(self._model))] or [_segment(self._model)]

    def fill(self) -> None:
        wanted = [segment for segment in self.segments if segment.has_words]
        if not self.segments[0].pieces or any(segment.translation is None for segment in wanted):
            return
        model, target = self._model, deepcopy(self._model)
        target.tag = self._source.tag.removesuffix("source") + "target"
        target.attrib.clear()
        target.attrib.update({} if self._target is None else self._target.attrib)
        if space := model.get(_XML + "space"):
            target.set(_XML + "space", space)
        for element, segment in zip(
            marked_segments(target) or [target], self.segments, strict=True
        ):
            _fill(element, segment.result)
        if self._target is None:
            target.tail, before = model.tail, self._source.getprevious()
            model.tail = self._unit.text if before is None else before.tail
            model.addnext(target)
        else:
            target.tail = self._target.tail
            self._unit.replace(self._target, target)
        confidence = least_confidence(self.segments)
        if local_name(self._unit) == "segment":
            self._unit.attrib.update({"state": "translated", "subState": NEEDS_REVIEW})
            if confidence is not None:
                add_match(self._source, target, confidence)
        else:
            target.attrib.update(
                {"state": "needs-review-translation", "state-qualifier": "mt-suggestion"}
            )
            if confidence is not None:
                add_alternative(target, confidence)


def _write(file: XmlFile, blanks: Sequence[_Blank]) -> bytes:
    for blank in blanks:
        blank.fill()
    return file.write()


def read(data: bytes, reading: Reading) -> Document:
    file = XmlFile(data, reading)
    if local_name(file.root) != "xliff":
        raise InputError(f"this is not XLIFF: its root is <{local_name(file.root)}>", reading.name)
    is_first_version = not file.root.get("version", "1").startswith("2")
    holders: list[Element] = children(file.root, "file") if is_first_version else [file.root]
    attribute = "target-language" if is_first_version else "trgLang"
    named = next(filter(None, (holder.get(attribute) for holder in holders)), None)
    # Version 2 allows no target without its language.
    language = reading.languages[1] if reading.languages else None if is_first_version else "und"
    for holder in (holder for holder in holders if language and not holder.get(attribute)):
        holder.set(attribute, language)
    found = [
        entry
        for unit in file.root.iter(*(f"{{*}}{tag}" for tag in UNIT_TAGS))
        for entry in entries(unit, [*unit.iterancestors()])
        if entry.is_translatable and entry.source is not None
    ]
    blanks = [_Blank(entry) for entry in found if entry.awaits_translation]
    units = (unit for entry in found for unit in entry.units())
    pairs = [(unit.texts[0], unit.texts[1]) for unit in units if not unit.skipped]
    segments = [segment for blank in blanks for segment in blank.segments]
    return Document(segments, partial(_write, file, blanks), pairs, named, holds_confidence=True)
