"""Markdown: CommonMark, with GitHub's tables and strikethrough. Only its runs of text are
replaced."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token

from hifst.translate.documents import web
from hifst.translate.documents.segments import (
    Document,
    Piece,
    Reading,
    Role,
    Segment,
    Tag,
    paired,
    split_at,
    tag_name,
    text_of,
)
from hifst.translate.documents.source_text import LINE_END, SourceText

_FRONT_MATTER = re.compile(r"(---|\+\+\+)[ \t]*\r?\n\S.*?\n(\1|\.\.\.)[ \t]*(?![^\r\n])", re.DOTALL)
# What common extensions give a meaning: footnotes, task boxes, alerts, attributes, templates, math.
_EXTENSION = re.compile(
    r"\[\^[^\]\s]+\]:?|\[![A-Z]+\]|^\[[ xX]\]|\{[#.:][^{}]*\}|\{\{.*?\}\}|\{%.*?%\}"
    r"|\$\$?[^\s$](?:[^$]*[^\s$])?\$\$?(?!\d)|^(?:!!!|:::+) *\w*|:[a-z_]+:|^:(?= )"
)
_INLINE_EXTENSION = re.compile(r"\$|\{\{|:\w")  # those of them that move as words do
_OWN_LINE, _STARTS_LINE = re.compile(r"\[![A-Z]+\]|!!!|:::"), re.compile(r"\[\^[^\]\s]+\]:|: ")
_SPECIAL = re.compile(r"[\\`*\[\]|]|<(?=[A-Za-z/!?])|&(?=#?\w+;)|~(?=~)|(?<![^\W_])_|_(?![^\W_])")
_BLOCK_START = re.compile(r"^(\s*(?:\d{1,9}(?=[.)](?:\s|$))|(?=[#>+=-])))", re.MULTILINE)
_TITLE = re.compile(r'(?<=\s")[^"\\]+(?="\s*\)\Z)')
_UNTRANSLATED = re.compile(r"""translate\s*=\s*["']?no|\bnotranslate\b""")


def _parser() -> MarkdownIt:
    """Its inline tokens remember their source, so that links and code are written back as they
    are."""
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])

    def remembering(rule: Callable[[Any, bool], bool]) -> Callable[[Any, bool], bool]:
        def run(state: Any, silent: bool) -> bool:
            start, count = state.pos, len(state.tokens)
            if (matched := rule(state, silent)) and not silent and len(state.tokens) > count:
                raw = state.src[start : state.pos]
                label_end = 0
                if raw.startswith(("[", "![")):
                    label_end = (
                        state.md.helpers.parseLinkLabel(state, start + raw.index("[")) - start
                    )
                state.tokens[-1].meta = {"raw": raw, "label_end": label_end}
            return matched

        return run

    rules = import_module("markdown_it.rules_inline")
    for name in ("link", "image", "autolink", "backticks"):
        parser.inline.ruler.at(name, remembering(getattr(rules, name.removesuffix("s"))))
    return parser


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text)


def _shape(tokens: Sequence[Token]) -> Counter[tuple[str, str]]:
    """The inline elements, in any order."""
    return Counter(
        (
            token.type,
            ("" if token.type == "image" else token.content)
            + str(token.attrs.get("href") or token.attrs.get("src")),
        )
        for token in tokens
        if token.type not in ("text", "softbreak")
    )


def _kept_line_ends(tokens: Sequence[Token]) -> Iterator[bool]:
    """For each soft line break, whether an extension gives it a meaning."""
    lines = [""]
    for token in tokens:
        lines[-1] += token.content
        if token.type == "softbreak":
            lines.append("")
    for before, after in pairwise(lines):
        yield bool(_OWN_LINE.match(before) or _OWN_LINE.match(after) or _STARTS_LINE.match(after))


class _Inline:
    """The text of one paragraph, heading or table cell. A tag's data is a name, and a function that
    gives its Markdown."""

    def __init__(
        self, token: Token, new_line: str, parse: Callable[[str], list[Token]], in_table: bool
    ) -> None:
        self._new_line, self._parse, self._in_table = new_line, parse, in_table
        self._keeps_line_end = _kept_line_ends(token.children or [])
        self._shape = _shape(token.children or [])
        self.attributes: list[Segment] = []  # alternative texts and titles
        pieces = paired([*self._pieces(iter(token.children or []))], lambda tag: tag.data[0])
        self.segment = Segment(pieces, self._keeps_shape)

    def _attribute(self, raw: str, start: int, end: int) -> Callable[[], str]:
        """`raw`, with a translation of this stretch if that is plain text."""
        segment = Segment([raw[start:end]], lambda pieces: '"' not in text_of(pieces))
        if segment.has_words and not _SPECIAL.search(segment.text):
            self.attributes.append(segment)
        return lambda: (
            raw[:start] + _escaped(text_of(segment.result)) + raw[end:] if segment.changed else raw
        )

    def _destination(self, raw: str, label_end: int) -> Callable[[], str]:
        """What follows a link's text. Where that text was also the name of a reference, the
        reference now needs a name of its own."""
        rest = raw[label_end:]
        if rest in ("]", "][]"):
            return lambda: f"][{raw[raw.index('[') + 1 : label_end]}]"
        title = _TITLE.search(rest)
        return self._attribute(rest, *title.span()) if title else lambda: rest

    def _pieces(self, tokens: Iterator[Token]) -> Iterator[Piece]:
        def tag(role: Role, text: str, name: str = "") -> Tag:
            return Tag(role, (name, lambda: text))

        for token in tokens:
            kind, raw, label_end = (
                token.type,
                token.meta.get("raw", ""),
                token.meta.get("label_end", 0),
            )
            if kind == "softbreak":
                yield tag(Role.BREAK, "\n") if next(self._keeps_line_end) else " "
            elif kind == "text":
                for piece in split_at([token.content], _EXTENSION, lambda _: Role.BREAK):
                    is_word = isinstance(piece, Tag) and _INLINE_EXTENSION.match(piece.data)
                    yield (
                        piece
                        if isinstance(piece, str)
                        else tag(Role.WORD if is_word else piece.role, piece.data)
                    )
            elif kind == "hardbreak":
                yield tag(Role.BREAK, "\\\n")
            elif kind == "link_open" and token.markup == "autolink":
                yield tag(Role.WORD, [next(tokens), next(tokens)][-1].meta["raw"])
            elif kind == "link_open":
                yield tag(Role.OPEN, "[", "link")
            elif kind == "link_close":
                yield Tag(Role.CLOSE, ("link", self._destination(raw, label_end)))
            elif kind == "image":
                parts = (
                    self._attribute(raw[:label_end], 2, label_end),
                    self._destination(raw, label_end),
                )
                yield Tag(Role.WORD, ("", lambda parts=parts: parts[0]() + parts[1]()))
            elif kind == "html_inline":
                yield self._html(token.content, tokens)
            elif token.nesting:
                yield tag(
                    Role.OPEN if token.nesting > 0 else Role.CLOSE, token.markup, token.markup
                )
            else:
                yield tag(Role.WORD, raw or token.content)

    def _html(self, text: str, following: Iterator[Token]) -> Tag:
        name = tag_name(text)
        role = Role.CLOSE if text.startswith("</") else Role.MARK if text[1] in "!?" else Role.OPEN
        if role is Role.OPEN and (name in web.VOID or text.endswith("/>")):
            alt = re.search(r'\salt="([^"&]*)"', text)
            written = self._attribute(text, *alt.span(1)) if alt else lambda: text
            return Tag(Role.BREAK if name == "br" else Role.WORD, ("", written))
        if role is Role.OPEN and (name in web.CODE or _UNTRANSLATED.search(text)):
            inner = []
            for token in following:
                inner.append(token)
                if token.type == "html_inline" and token.content.lower().startswith(f"</{name}"):
                    break
            count = len(self.attributes)
            text += self._markdown([*self._pieces(iter(inner))])
            del self.attributes[count:]
            role = Role.WORD
        return Tag(role, (name, lambda: text))

    def _markdown(self, pieces: Sequence[Piece]) -> str:
        text = ""
        for piece in pieces:
            part = _escaped(piece) if isinstance(piece, str) else piece.data[1]()
            if isinstance(piece, Tag) and part.startswith("[") and text.endswith("!"):
                text = text[:-1] + "\\!"
            text += part
        return re.sub(r"(?<=\s)#+\s*\Z", r"\\\g<0>", _BLOCK_START.sub(r"\1\\", text))

    def _keeps_shape(self, pieces: Sequence[Piece]) -> bool:
        """Emphasis depends on the characters around it, so the result is parsed again."""
        return _shape(self._parse(self._markdown(pieces))[0].children or []) == self._shape

    def written(self) -> str | None:
        if not any(segment.changed for segment in (self.segment, *self.attributes)):
            return None
        text = self._markdown(self.segment.result).replace("\n", self._new_line)
        return re.sub(r"(?<!\\)\|", r"\\|", text) if self._in_table else text


def _find(
    source: SourceText, token: Token, after: int, in_table: bool
) -> tuple[int, int, str] | None:
    """Where the token's content starts and ends, and what begins a new line in its block."""
    spans = []
    for number, line in enumerate(token.content.split("\n"), (token.map or [0])[0]):
        start, end = source.line_starts[number : number + 2]
        wanted = line.strip().replace("|", "\\|") if in_table else line.strip()
        # A paragraph's text ends its line, while its start may look like a marker before it.
        find = source.text.find if in_table else source.text.rfind
        if (at := find(wanted, max(start, after), end)) < 0:
            return None
        spans.append((at, at + len(wanted), source.text[start:at]))
    return spans[0][0], spans[-1][1], source.line_end + spans[-1][2]


def read(data: bytes, reading: Reading) -> Document:
    source, parser, segments = SourceText(data, reading), _parser(), []
    matter = _FRONT_MATTER.match(source.text)
    text = (
        "\n" * len(LINE_END.findall(matter[0])) + source.text[matter.end() :]
        if matter
        else source.text
    )
    references: dict[str, Any] = {}
    done, in_table = 0, False
    for token in parser.parse(text, references):
        in_table = token.type == "table_open" or (in_table and token.type != "table_close")
        if token.type == "html_block" and token.map and token.level == 0:
            start, end = (source.line_starts[line] for line in token.map)
            segments += web.segments_of(source, start, end, reading.languages)
        elif (
            token.type == "inline"
            and not token.content.startswith("$$\n")
            and (found := _find(source, token, done, in_table))
        ):
            start, done, new_line = found
            inline = _Inline(token, new_line, partial(parser.parseInline, env=references), in_table)
            inline.segment.line = source.line_at(start)
            segments += [inline.segment, *inline.attributes]
            source.replace(start, done, inline.written)
    return Document(segments, source.write)
