// A* over replace(top cell) ∘ target model, with whole histories and true costs. Its admissible
// heuristic is the relaxed cost of the best completion, which relaxation.h provides.
#pragma once

#include <cmath>

#include "exact/relaxation.h"
#include "lattice/forest.h"

namespace hifst {

// How much work a search may do before it gives up. Its progress is the share of the relaxation's
// gap that it has covered. The work grows steeply with that, so a search that has come far is worth
// continuing, and one that has not is better started again with a tighter bound.
struct Allowance {
  double at_start, added_by_end;
  double at(double progress) const { return at_start + added_by_end * std::pow(progress, 4); }
};

// A forest with every derivation that is within `beam` of the best and within the relaxation's
// limit, and maybe more; or nothing, if the search gives up.
std::optional<Forest> search_best_first(const Chart& chart, const WordRuns& runs,
                                        Histories& histories, const Relaxation& relaxation,
                                        double beam, Allowance allowance, Budget& budget);

}  // namespace hifst
