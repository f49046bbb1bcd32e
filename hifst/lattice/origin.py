"""What a lattice knows of the model and the sentence that made it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from hifst.lattice.settings import MbrSettings
from hifst.lm.target import TargetModel
from hifst.text.preparation import TEXT_AS_IT_IS, from_stored
from hifst.text.prepared import Preparation
from hifst.text.words import Words

Render = Callable[[Words], str]  # restores a translation's words to running text


def _rendered(
    known: Mapping[Words, str], preparation: Mapping[str, Any] | None, words: Words
) -> str:
    return known[words] if words in known else from_stored(preparation).render(words)


@dataclass(frozen=True)
class Origin:
    target: TargetModel | None = None  # has the language models that are in the scores
    render: Render = " ".join
    source: str | None = None
    preparation: Preparation = TEXT_AS_IT_IS
    mbr: MbrSettings = field(default_factory=MbrSettings)

    def detached(self, strings: Iterable[Words]) -> Self:
        """One that needs no grammar, and so can be pickled. It restores these strings as before,
        and any other without regard to the source."""
        known = {words: self.render(words) for words in strings}
        return replace(self, render=partial(_rendered, known, self.preparation.stored()))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"preparation": self.preparation.stored()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, preparation=from_stored(state["preparation"]))
