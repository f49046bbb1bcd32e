"""What a line of input stands for, where a flag or a peer's model says that it is more than text.

`Model.peer_input` names the peer whose markup the lines may hold.
"""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path

from hifst.errors import HifstError, SentenceError
from hifst.lattice.plf import parse_plf
from hifst.model.model import Model
from hifst.model.peers import joshua_text
from hifst.model.peers.entry import folders_from
from hifst.text.words import split
from hifst.translate.decoder import Decoder
from hifst.translate.sentence import ParsedSentence

_SEGMENT = re.compile(r"""\s*<seg\b((?:[^>"']|"[^"]*"|'[^']*')*+)>(.*)</seg>\s*""", re.DOTALL)
_ATTRIBUTE = re.compile(r"""(?<![\w-])([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")
_SEPARATOR = re.compile(r"(?<=[ \t])\|\|\|(?![^ \t])")

log = logging.getLogger("hifst")


@dataclass(frozen=True)
class _Fields:
    source: str
    target: str  # the forced reference, or ""
    grammars: dict[str, str]  # the sentence's own files, by the attribute that names them


def _is_plf(text: str) -> bool:
    """This is how cdec tells a lattice from a sentence."""
    return text.lstrip().startswith("((('")


def peers_format(model: Model, line: str) -> str:
    """The input format in which the model's peer would read the line.

    We follow only the user's flag, since plain text must never make us open a file.
    """
    if model.peer_input.syntax and line.lstrip().startswith(("<seg ", "<seg>")):
        return "seg"
    return "plf" if model.peer_input.syntax == "cdec" and _is_plf(line) else "text"


def _fields(line: str, form: str, syntax: str) -> _Fields:
    grammars, target = {}, ""
    segment = None
    if form == "seg" and line.lstrip().startswith("<seg"):
        if not (segment := _SEGMENT.fullmatch(line)):
            raise SentenceError('expected <seg id="0" grammar="FILE"> sentence </seg>')
        line = segment[2]
        grammars = {
            key: "".join(values)
            for key, *values in _ATTRIBUTE.findall(segment[1])
            if re.fullmatch(r"grammar[0-9]*", key)
        }
    if syntax == "cdec" and len(parts := _SEPARATOR.split(line, maxsplit=1)) > 1:
        line, target = parts
    elif syntax == "joshua" and not segment and len(parts := _SEPARATOR.split(line)) > 1:
        line, target = parts[:2]  # any further fields are references for scoring
    return _Fields(line.strip(" \t") if target else line, target.strip(" \t"), grammars)


def _with_grammars(decoder: Decoder, names: dict[str, str], folder: Path) -> Decoder:
    if decoder.model.peer_input.syntax == "cdec":
        in_order = {f"grammar{number or ''}" for number in range(len(names))}
        if unread := sorted(names.keys() - in_order):
            raise SentenceError(f"cdec would not read {unread[0]}; write grammar, grammar1, ...")
    try:
        files = []
        for name in names.values():
            places = (base / name for base in (Path(), *folders_from(folder, name)))
            files.append(next(filter(Path.exists, places), folder / name))
        return decoder.with_grammar(*files) if files else decoder
    except (HifstError, OSError) as error:
        raise SentenceError(str(error)) from None


def _parse_as_joshua(decoder: Decoder, source: str) -> ParsedSentence:
    model = decoder.model
    words = [joshua_text.source_word(token, model) for token in split(source)]
    if 0 < (most := model.peer_input.max_words) < len(words):
        log.warning(
            "a line of %d words is cut to %d, as in Joshua; raise maxlen in the configuration",
            len(words),
            most,
        )
        del words[most:]
    parsed = decoder.parse(" ".join(words))
    restore = parsed.restore
    parsed.restore = lambda words: joshua_text.unescaped(restore(words))
    return parsed


@dataclass(frozen=True)
class LineFormat:
    """`form` is that of --input-format. A sentence's own grammar is looked for from the current
    folder, and then from `folder`."""

    form: str = "text"
    folder: Path = Path()
    _warned_of: set[str] = field(default_factory=set, init=False, compare=False)

    def parse(self, decoder: Decoder, line: str) -> tuple[Decoder, ParsedSentence]:
        """The decoder that the line calls for, and the chart of its source."""
        form, syntax = self.form, decoder.model.peer_input.syntax
        seen = peers_format(decoder.model, line)
        if form == "text" and seen != "text" and seen not in self._warned_of:
            self._warned_of.add(seen)
            cause = f"the input holds markup of {syntax}, which is read as words"
            log.warning("%s; pass --input-format %s", cause, seen)
        fields = _fields(line, form, syntax)
        decoder = _with_grammars(decoder, fields.grammars, self.folder)
        if form == "plf" or (form == "seg" and syntax == "cdec" and _is_plf(fields.source)):
            return decoder, decoder.parse(parse_plf(fields.source))
        if syntax == "joshua":
            return decoder, _parse_as_joshua(decoder, fields.source)
        return decoder, decoder.parse(fields.source)

    def forced_target(self, model: Model, line: str) -> str | None:
        """The translation that the line prescribes, as in `source ||| target`."""
        target = _fields(line, self.form, model.peer_input.syntax).target
        if _is_plf(target):
            cause = "a lattice as the forced reference is not supported"
            raise SentenceError(f"{cause}; use 'hifst align'")
        if target and model.peer_input.syntax == "joshua":
            return " ".join(joshua_text.as_in_model(word, model) for word in split(target))
        return target or None
