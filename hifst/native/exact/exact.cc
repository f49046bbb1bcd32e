// The loop of exact.h, in which the relaxation and A* take turns.
#include "exact/exact.h"

#include "exact/a_star.h"

namespace hifst {
namespace {

// These are round figures, chosen on dev sentences of Europarl and on Tanaka. They decide how soon
// a search ends, and never what a certified result holds.
//
// The relaxation's rounds in a turn. The first graph is small, and needs half as many.
constexpr int kRounds = 50;
// The work allowed to A*, as shares of the relaxation's in the same turn; see Allowance. The share
// at the start doubles with each turn, up to 1.
constexpr double kFirstShareAtStart = 0.04, kShareAddedByEnd = 6;
// A* gets this much work on top of its share, so that an easy sentence needs one turn.
constexpr double kLeastWork = 1e6;

}  // namespace

Forest search_exactly(const Chart& chart, const TargetModel& model, double known, double beam,
                      double margin, int64_t max_work) {
  if (chart.cells.empty()) throw std::invalid_argument("the chart holds no parse");
  Budget budget{max_work};
  Scorer scorer(model, chart.words);
  WordRuns runs(chart, budget);
  Histories histories(runs, scorer, budget);
  Relaxation relaxation(chart, runs, histories, known + beam + margin, budget);
  int64_t rounds = kRounds / 2, left_before_turn = max_work;
  for (double share = kFirstShareAtStart;; share = std::min(2 * share, 1.0)) {
    for (int64_t round = 0; round < rounds; ++round) relaxation.improve();
    double work = left_before_turn - budget.left;
    Allowance allowance{kLeastWork + share * work, kShareAddedByEnd * work};
    std::optional<Forest> forest =
        search_best_first(chart, runs, histories, relaxation, beam + margin, allowance, budget);
    if (forest) return std::move(*forest);
    left_before_turn = budget.left;
    // A larger graph makes the next turn longer. Once the graph is complete, more rounds do.
    rounds = relaxation.refine() ? kRounds : 2 * rounds;
  }
}

}  // namespace hifst
