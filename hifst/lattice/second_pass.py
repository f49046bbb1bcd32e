"""The passes that follow the search, as a model stores them."""

from dataclasses import asdict, dataclass, field

from hifst.lattice.lattice import Hypothesis, Lattice
from hifst.lattice.settings import MbrSettings, RescoringSettings
from hifst.lm.model import LanguageModel


@dataclass(frozen=True)
class SecondPass:
    lm: LanguageModel | None = None
    rescoring: RescoringSettings = field(default_factory=RescoringSettings)
    mbr: MbrSettings = field(default_factory=MbrSettings)

    def rescore(self, lattice: Lattice) -> Lattice:
        if self.lm is None:
            return lattice
        s = self.rescoring
        return lattice.rescore(self.lm, s.lm_weight, s.keep, s.word_penalty)

    def __call__(self, lattice: Lattice) -> Hypothesis:
        return self.rescore(lattice).mbr(**asdict(self.mbr))
