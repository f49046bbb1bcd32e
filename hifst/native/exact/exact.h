// Search with no search error: the A* of a_star.h, with the admissible heuristic that relaxation.h
// provides. docs/exact-search.md explains it.
//
// Run a quick search first for `known`, and pass the result to `determinize` for a lattice.
#pragma once

#include "lattice/forest.h"
#include "lm/target_model.h"

namespace hifst {

// A forest with every derivation within `beam` of the best, and maybe more. `known` is the cost of
// any one derivation; the nearer the best, the more can be pruned. `margin` is added to the beam to
// cover rounding. Throws TooLarge after `max_work` steps.
Forest search_exactly(const Chart& chart, const TargetModel& model, double known, double beam,
                      double margin, int64_t max_work);

}  // namespace hifst
