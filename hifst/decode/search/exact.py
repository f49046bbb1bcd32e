"""Search with no search error, by Lagrangian relaxation and A*; see docs/exact-search.md."""

from hifst import native
from hifst.decode.search import fast, forests
from hifst.grammar.chart import Chart
from hifst.lattice.lattice import Lattice
from hifst.lm.target import TargetModel
from hifst.model.settings import SearchSettings

# The effort of the quick search whose cost is the upper bound for pruning. It only has to come near
# the best cost, so a low one was chosen by hand.
FIRST_EFFORT = 3
# The bounds are long sums of floats. The beam is widened by so many LM weights and by this share of
# the cost: round figures, chosen by hand to lie well above a float's six digits.
ROUNDING_MARGIN = 2e-3
RELATIVE_ROUNDING_MARGIN = 1e-4
STEPS_PER_BUDGET_UNIT = 1e6  # `--budget` counts millions of steps


def search(chart: Chart, target: TargetModel, settings: SearchSettings) -> Lattice:
    """Past its budget, it gives what `fast` finds, and that lattice is not `exact`."""
    beam = settings.lattice_beam(target.scale)
    known = fast.best_cost(chart, target, FIRST_EFFORT)
    margin = ROUNDING_MARGIN * target.scale + RELATIVE_ROUNDING_MARGIN * abs(known)
    budget = int(settings.budget * STEPS_PER_BUDGET_UNIT)
    try:
        forest = native.search_exactly(chart.kernel, target.kernel, known, beam, margin, budget)
        lattice = forests.strings(forest, beam, target, settings)
        if settings.true_scores:
            lattice = fast.realigned(lattice, chart.aligner(lattice.kernel), target, settings)
    except native.TooLarge:
        return fast.search(chart, target, settings)
    return lattice.certified()
