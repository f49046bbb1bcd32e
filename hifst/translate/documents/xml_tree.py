"""XML that users give us, as a tree that is written back. No entity is expanded or fetched."""

import re
from typing import Any

from lxml import etree

from hifst.errors import InputError
from hifst.translate.documents.segments import Reading
from hifst.translate.documents.source_text import SourceText

Element = Any  # one of lxml's, whose stubs lack much of what is used here

_ENCODING = rb"""\A<\?xml[^>]*encoding\s*=\s*["']([\w-]+)"""
_PROLOG = re.compile(
    r"""(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)*+""", re.DOTALL
)
_CONTROL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class XmlFile:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self._source = source = SourceText(data, reading, _ENCODING)
        prolog = _PROLOG.match(source.text)
        self._prolog = prolog[0] if prolog else ""
        if "<!ENTITY" in self._prolog:
            raise InputError(
                "declares XML entities, which we do not expand; save it without them", reading.name
            )
        parser = etree.XMLParser(
            encoding="utf-8", resolve_entities=False, no_network=True, strip_cdata=False
        )
        try:
            self.root: Element = etree.fromstring(source.text.encode(), parser)
        except etree.XMLSyntaxError as error:
            fault = error.msg.partition(", line")[0]
            cause = f"this is not well-formed XML: {fault}; mend it, or export it again"
            raise InputError(cause, reading.name, error.lineno) from None

    def write(self) -> bytes:
        source = self._source
        elements = [self.root, *self.root.itersiblings()]
        body = "\n".join(etree.tostring(one, encoding="unicode") for one in elements)
        ending = source.text[len(source.text.rstrip()) :]
        return source.encode(
            self._prolog + body.replace("\n", source.line_end) + ending, "xmlcharrefreplace"
        )


def as_xml_text(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _CONTROL.sub("", text)
