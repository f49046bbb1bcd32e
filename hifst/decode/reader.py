"""Reading the large parts of a model, into memory or by way of compiled files."""

from collections.abc import Mapping, Sequence
from itertools import count
from pathlib import Path

from hifst.decode.model import Model
from hifst.errors import HifstError
from hifst.grammar.grammar import Grammar
from hifst.grammar.table import Dialect, RuleTable, read_tables
from hifst.grammar.weights import Weights, as_weights
from hifst.lm.model import LanguageModel
from hifst.lm.target import lm_name
from hifst.progress import progress
from hifst.text.files import PathLike

LMSource = PathLike | LanguageModel


class Reader:
    """With a `folder`, each part is written there as it is read and mapped from there, so that
    memory holds only `jobs` parts at a time."""

    def __init__(self, folder: Path | None = None, jobs: int = 1) -> None:
        self._files = None if folder is None else (folder / f"part-{n}" for n in count())
        self._jobs = jobs

    def tables(self, path: PathLike, dialect: Dialect | None = None) -> tuple[RuleTable, ...]:
        tables = progress(read_tables(path, self._jobs, dialect), "rule tables")
        return tuple(table.save(next(self._files)) if self._files else table for table in tables)

    def lm(self, source: LMSource) -> LanguageModel:
        lm = source if isinstance(source, LanguageModel) else LanguageModel.read(source)
        return lm.save(next(self._files)) if self._files else lm

    def model(
        self,
        grammars: Sequence[PathLike],
        lms: Sequence[LMSource] | Mapping[str, LMSource],
        weights: Weights | None,
        max_span: int,
    ) -> Model:
        """The model of separate files, with glue and pass-through rules."""
        if weights is None:
            raise HifstError("a model needs weights: a file, or a mapping from feature names")
        if not 0 < max_span < 2**31:
            raise HifstError(f"max_span must be a whole number from 1, not {max_span}")
        named = lms if isinstance(lms, Mapping) else {lm_name(i): lm for i, lm in enumerate(lms)}
        return Model(
            weights=as_weights(weights),
            grammars=tuple(Grammar(self.tables(path), max_span) for path in grammars),
            lms={name: self.lm(source) for name, source in named.items()},
        )
