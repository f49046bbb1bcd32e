"""PO and POT catalogues. Untranslated messages are filled and marked fuzzy; all else stays."""

import gettext
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from hifst.corpus import po
from hifst.text.placeholders import find_placeholders
from hifst.translate.documents.segments import (
    Document,
    Piece,
    Reading,
    Role,
    Segment,
    Tag,
    least_confidence,
    lift_tags,
    split_at,
)
from hifst.translate.documents.source_text import LINE_END, SourceText

# For each family of formats: the character that a literal must double, and its directives.
_PRINTF = re.compile(
    r"%(?:\d+\$|\([^()]*\))?[-+ #0'I]*(?:\*(?:\d+\$)?|\d+)?(?:\.(?:\*(?:\d+\$)?|\d*))?"
    r"(?:<\w+>|(?:hh|ll|[hlLqjzZt])?[A-Za-z%@])"
)
_BRACES = re.compile(r"\{\{|\}\}|\{(?:[^{}]|\{[^{}]*\})*\}")
_FORMATS = {
    "%": (
        _PRINTF,
        re.compile(
            r"(?<!no-)\b(?:c|objc|python|php|perl|awk|lua|javascript|ruby|java-printf|gcc-internal|go)-format"
        ),
    ),
    "{}": (_BRACES, re.compile(r"(?<!no-)\b(?:python-brace|csharp|rust|c\+\+)-format")),
}
_UNNUMBERED = re.compile(r"%(?!%|\d+\$|\()|\{[:!}]")
_CONTROL = re.compile(r"[ ]*[\a\b\f\n\r\t\v][\s\a\b]*| {2,}")  # or a gap between columns
_ESCAPES = str.maketrans(
    {text: "\\" + letter for letter, text in po.ESCAPES.items() if text not in "'?"}
)
_COUNTS = range(200)  # those that a plural rule is tried on
_CONFIDENCE = "# MT confidence: "  # PO has no field for it, so it is a translator's comment


class _Message:
    """One string to translate."""

    def __init__(self, text: str, flags: str, line: int) -> None:
        self._formats = {marks: f for marks, (f, flag) in _FORMATS.items() if flag.search(flags)}
        self._source = text
        pieces = split_at(lift_tags(text), _CONTROL, lambda _: Role.BREAK)
        known = {text[start:end] for start, end, _ in find_placeholders(text)}
        for pattern in self._formats.values():
            # The decoder protects most directives as they stand, and then sees them in context.
            pieces = split_at(
                pieces, pattern, lambda d: Role.ORDERED if _UNNUMBERED.match(d) else Role.WORD
            )
            pieces = [
                p.data
                if isinstance(p, Tag) and p.data in known and pattern.fullmatch(p.data)
                else p
                for p in pieces
            ]
        self.segment = Segment(pieces, self._keeps_directives, line)

    def written(self, pieces: Sequence[Piece]) -> str:
        texts = [piece if isinstance(piece, str) else piece.data for piece in pieces]
        for marks, pattern in self._formats.items():
            left = Counter(pattern.findall(self.segment.text))

            def escaped(match: re.Match[str], left: Counter[str] = left) -> str:
                left[match[0]] -= 1
                return match[0] if left[match[0]] >= 0 else match[0] * 2

            directives = "".join(f"{re.escape(d)}|" for d in sorted(left, key=len, reverse=True))
            texts = [
                re.sub(f"{directives}[{marks}]", escaped, text) if isinstance(piece, str) else text
                for piece, text in zip(pieces, texts, strict=True)
            ]
        return "".join(texts)

    def _keeps_directives(self, pieces: Sequence[Piece]) -> bool:
        def directives(text: str, pattern: re.Pattern[str]) -> tuple[list[str], list[str]]:
            found = [d for d in pattern.findall(text) if d not in ("%%", "{{", "}}")]
            return sorted(found), [*filter(_UNNUMBERED.match, found)]

        text = self.written(pieces)
        return all(
            directives(text, f) == directives(self._source, f) for f in self._formats.values()
        )


def _plural_rule(header: dict[str, str], language: str | None) -> str:
    """The header's, or else the language's."""
    from babel import UnknownLocaleError
    from babel.messages.plurals import get_plural

    if re.search(r"nplurals\s*=\s*\d", rule := header.get("plural-forms", "")):
        return rule
    with suppress(UnknownLocaleError, ValueError):
        return str(get_plural((language or "en").replace("-", "_")))
    return "nplurals=2; plural=(n != 1);"


def _plural_sources(rule: str, same_directives: bool) -> list[str]:
    """For each form, the keyword of its source. A form that serves for 21 as well as for 1 needs
    the number, which the singular may lack."""
    forms = re.search(r"nplurals\s*=\s*(\d{1,2})\s*;\s*plural\s*=([^;]+)", rule)
    if not forms:
        raise ValueError
    form_of = gettext.c2py(forms[2].strip())
    is_shared = any(form_of(n) == form_of(1) for n in _COUNTS[2:])
    is_singular = form_of(1) != form_of(3) and (same_directives or not is_shared)
    return [
        "msgid" if is_singular and n == form_of(1) else "msgid_plural" for n in range(int(forms[1]))
    ]


class _Catalogue:
    def __init__(self, source: SourceText, reading: Reading) -> None:
        self._source, self._target = source, reading.languages and reading.languages[1]
        self._lines = LINE_END.split(source.text)
        self._rule = _plural_rule({}, self._target)
        self.document = Document([], self._write, holds_confidence=True)
        for entry in po.entries(self._lines, source.name):
            if entry.obsolete or [*entry.strings] == ["domain"]:
                continue
            entry.check(source.name)
            try:
                self._header(entry) if entry.is_header else self._message(entry)
            except (ValueError, ArithmeticError, SyntaxError):
                cause = (
                    "an escape is not in the file's charset, or Plural-Forms cannot be evaluated"
                )
                raise po.invalid(source.name, entry.line, cause) from None

    def _offset(self, place: tuple[int, int]) -> int:
        return self._source.line_starts[place[0] - 1] + place[1]

    def _header(self, entry: po.Entry) -> None:
        """A template's header gets the language, its plural rule and a charset."""
        header, source = po.header_fields(entry.strings["msgstr"]), self._source
        self.document.language = header.get("language") or None
        self._rule = _plural_rule(header, self.document.language or self._target)
        start, end = map(self._offset, entry.places["msgstr"])
        text = source.text[start:end].replace(
            "charset=CHARSET", f"charset={source.encoding.upper()}"
        )
        wanted = {"Language": self.document.language or (self._target or "").replace("-", "_")}
        if "plural-forms" in header or "msgid_plural" in source.text:
            wanted["Plural-Forms"] = self._rule
        for name, value in wanted.items():
            if value and value != header.get(name.lower()):
                line = f'"{name}: {value}\\n"'
                text, count = re.subn(rf'(?i)"{name}:[^"]*\\n"', line.replace("\\", "\\\\"), text)
                if not count:
                    text += source.line_end + line
        source.replace(start, end, lambda: text)

    def _message(self, entry: po.Entry) -> None:
        texts = {
            k: po.unescaped(s, self._source.encoding, po.ESCAPES) for k, s in entry.strings.items()
        }
        targets = [keyword for keyword in texts if keyword.startswith("msgstr")]
        sources = {"msgstr": "msgid"}
        if "msgid_plural" in texts:
            one, several = (
                _PRINTF.findall(texts[k]) + _BRACES.findall(texts[k])
                for k in ("msgid", "msgid_plural")
            )
            sources = {
                f"msgstr[{n}]": k for n, k in enumerate(_plural_sources(self._rule, one == several))
            }
        if any(map(texts.get, targets)):
            pairs = {texts[sources[k]]: texts[k] for k in targets if k in sources and texts[k]}
            self.document.translated += () if entry.fuzzy else pairs.items()
            return
        first = entry.line - 1  # the comments above the entry start at this line, counted from 0
        while first and re.match(r"\s*#(?!~)", self._lines[first - 1]):
            first -= 1
        comments = {n: self._lines[n].lstrip() for n in range(first, entry.line - 1)}
        flagged = [n for n, comment in comments.items() if comment.startswith("#,")]
        flags = " ".join(map(comments.__getitem__, flagged))
        messages = {
            k: _Message(texts[k], flags, entry.line) for k in dict.fromkeys(sources.values())
        }
        self.document.segments += [message.segment for message in messages.values()]

        def if_done(text: partial[str]) -> str | None:
            segments = (message.segment for message in messages.values())
            return (
                text()
                if all(s.translation is not None or not s.has_words for s in segments)
                else None
            )

        start, end = entry.places[targets[0]][0], entry.places[targets[-1]][1]
        forms = {keyword: messages[source] for keyword, source in sources.items()}
        self._source.replace(
            self._offset(start), self._offset(end), partial(if_done, partial(self._strings, forms))
        )
        segments = [message.segment for message in messages.values()]
        earlier = [n for n, comment in comments.items() if comment.startswith(_CONFIDENCE)]
        # It takes the place of an earlier run's comment, or else stands before all the others.
        lines = (earlier[0], earlier[0] + 1) if earlier else (first, first)
        self._source.replace(
            self._source.line_starts[lines[0]],
            self._source.line_starts[lines[1]],
            partial(if_done, partial(self._comment, segments)),
        )
        if entry.fuzzy:
            return
        if flagged:
            at, flag = (
                self._offset((flagged[-1] + 1, self._lines[flagged[-1]].index("#,") + 2)),
                " fuzzy,",
            )
        else:  # flags stand before the comments that give the previous source
            line = next(
                (n for n, comment in comments.items() if comment.startswith("#|")), entry.line - 1
            )
            at, flag = self._offset((line + 1, 0)), "#, fuzzy" + self._source.line_end
        self._source.replace(at, at, partial(if_done, partial(str, flag)))

    def _comment(self, segments: Sequence[Segment]) -> str:
        value = least_confidence(segments)
        return "" if value is None else f"{_CONFIDENCE}{value:.2f}{self._source.line_end}"

    def _strings(self, forms: dict[str, _Message]) -> str:
        lines = []
        for keyword, message in forms.items():
            parts = re.findall(r"[^\n]*\n|[^\n]+", message.written(message.segment.result))
            quoted = [f'"{part.translate(_ESCAPES)}"' for part in parts]
            lines += [f"{keyword} {quoted[0]}"] if len(quoted) == 1 else [f'{keyword} ""', *quoted]
        return self._source.line_end.join(lines)

    def _write(self) -> bytes:
        as_utf8 = partial(re.sub, r"charset=[\w-]+", "charset=UTF-8", count=1)
        return self._source.encode(self._source.edited(), as_utf8=as_utf8)


def read(data: bytes, reading: Reading) -> Document:
    return _Catalogue(SourceText(data, reading, po.CHARSET.pattern), reading).document
