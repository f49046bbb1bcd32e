"""The XML that TMX, XLIFF and TBX have in common: streaming its elements, and inline codes."""

import io
import re
from collections.abc import Collection, Iterator, Sequence
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from hifst import limits
from hifst.errors import InputError
from hifst.io.files import PathLike, name_of, read_utf8_chunks

LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
# Inline elements: the starts and ends of formatting, and placeholders.
_PAIRED_CODE = {"bpt", "ept", "bx", "ex", "sc", "ec", "it", "sm", "em"}
_PLACEHOLDERS = {"ph", "x", "ut", "cp"}
_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf-?(?:8|16|32)))([\w.-]+)""")


class _Stream(io.RawIOBase):
    """A minimal file object over a sequence of chunks, since the XML parser needs `read`."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)

    def read(self, size: int = -1) -> bytes:
        return next(self._chunks, b"")


def read_elements(
    path: PathLike, encoding: str, wanted: Collection[str]
) -> Iterator[tuple[Element, Sequence[Element]]]:
    """The elements with a `wanted` tag, each complete and with its ancestors, the root first.

    Tags have no namespace. Each element is removed from the tree once it has been used, so that a
    large file is never held whole.
    """
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, iterparse

    def declared(head: bytes) -> str:
        return match[1].decode() if (match := _DECLARATION.match(head)) else encoding

    ancestors: list[Element] = []
    stream = _Stream(read_utf8_chunks(path, encoding, declared))
    parser = DefusedXMLParser(target=TreeBuilder(), encoding="utf-8")
    try:
        for event, element in iterparse(stream, ("start", "end"), parser):
            if event == "start":
                element.tag = local_name(element)
                ancestors.append(element)
                if len(ancestors) > limits.XML_DEPTH:
                    cause = f"the file nests deeper than {limits.XML_DEPTH} levels; flatten it"
                    raise InputError(cause, name_of(path))
            elif ancestors.pop().tag in wanted and ancestors:
                yield element, ancestors
                ancestors[-1].remove(element)
    except DefusedXmlException:
        cause = "the file declares XML entities, which are never resolved; write them out"
        raise InputError(cause, name_of(path)) from None
    except ParseError as error:
        cause = f"this is not well-formed XML: {str(error).partition(':')[0]}"
        remedy = "export it again, as UTF-8"
        raise InputError(f"{cause}; {remedy}", name_of(path), error.position[0]) from None
    except (ValueError, LookupError):
        raise InputError("its encoding cannot be read; save it as UTF-8", name_of(path)) from None


def local_name(element: Element) -> str:
    """The tag without its namespace; "" for a comment or the like, which lxml keeps in its tree."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def children(element: Element, *names: str) -> list[Element]:
    return [child for child in element if local_name(child) in names]


def language_of(element: Element) -> str:
    """TMX 1.1 and early TBX have `lang` where later versions have `xml:lang`."""
    return element.get(LANGUAGE) or element.get("lang", "")


def text_of(element: Element | None) -> str:
    """An element's text without its formatting codes. A placeholder becomes a blank."""
    if element is None:
        return ""
    parts = [element.text or ""]
    for child in element:
        name = local_name(child)
        if name in _PLACEHOLDERS:
            parts.append(" ")
        elif name and name not in _PAIRED_CODE and child.get("mtype") != "x-sdl-deleted":
            parts.append(text_of(child))
        parts.append(child.tail or "")
    return "".join(parts)
