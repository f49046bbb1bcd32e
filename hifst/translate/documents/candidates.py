"""A translation's confidence in XLIFF. A target has no attribute for it, but a translation
candidate has, so the target is repeated as a candidate."""

from copy import deepcopy
from itertools import count

from lxml import etree

from hifst.corpus.markup import children
from hifst.translate.documents.xml_tree import Element

_ORIGIN = "hifst"
_MATCHES = "urn:oasis:names:tc:xliff:matches:2.0"


def _percentage(confidence: float) -> str:
    return str(round(100 * confidence))


def _copy(element: Element, *dropped: str) -> Element:
    """Without these attributes."""
    copy = deepcopy(element)
    copy.tail = None
    for name in dropped:
        copy.attrib.pop(name, None)
    return copy


def add_alternative(target: Element, confidence: float) -> None:
    """Version 1.2: an <alt-trans> after the target, in place of any from an earlier run."""
    unit = target.getparent()
    for earlier in children(unit, "alt-trans"):
        if earlier.get("origin") == _ORIGIN:
            unit.remove(earlier)
    attributes = {"match-quality": _percentage(confidence), "origin": _ORIGIN}
    alternative = unit.makeelement(target.tag.removesuffix("target") + "alt-trans", attributes)
    if segmented := children(unit, "seg-source"):  # the marks in its target must refer to its own
        alternative.extend(map(_copy, [*children(unit, "source"), *segmented]))
    alternative.append(_copy(target, "state", "state-qualifier"))
    alternative.tail, target.tail = target.tail, target.getprevious().tail
    target.addnext(alternative)


def _reference(segment: Element) -> str:
    """A segment with no id gets one that nothing in its unit has."""
    if not segment.get("id"):
        taken = {element.get("id") for element in segment.getparent().iter(etree.Element)}
        segment.set("id", next(name for n in count(1) if (name := f"s{n}") not in taken))
    return f"#{segment.get('id')}"


def _matches_of(unit: Element) -> Element:
    """The elements of modules stand first in a unit."""
    if (matches := unit.find(f"{{{_MATCHES}}}matches")) is None:
        matches = unit.makeelement(f"{{{_MATCHES}}}matches", nsmap={"mtc": _MATCHES})
        matches.tail = unit.text
        unit.insert(0, matches)
    return matches


def add_match(source: Element, target: Element, confidence: float) -> None:
    """Version 2: a <match> of the Translation Candidates module that refers to the segment, in
    place of any from an earlier run."""
    segment = source.getparent()
    unit, reference = segment.getparent(), _reference(segment)
    matches = _matches_of(unit)
    for earlier in children(matches, "match"):
        if (earlier.get("origin"), earlier.get("ref")) == (_ORIGIN, reference):
            matches.remove(earlier)
    attributes = {"ref": reference, "type": "mt", "origin": _ORIGIN}
    match = etree.SubElement(matches, f"{{{_MATCHES}}}match", attributes)
    match.set("matchQuality", _percentage(confidence))
    # A match must stand by itself. So it has the data that its codes refer to, and leaves out the
    # halves of pairs, whose partners may be in another segment.
    match.extend(
        [*map(_copy, children(unit, "originalData")), _copy(source), _copy(target, "order")]
    )
    etree.strip_tags(match, "{*}sc", "{*}ec", "{*}sm", "{*}em")
