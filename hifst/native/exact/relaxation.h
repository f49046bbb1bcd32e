// A lower bound on the cost of every derivation, by Lagrangian relaxation. docs/exact-search.md has
// an example and the proof; word_runs.h defines word runs, and run_graph.h boundary states.
//
// In a derivation, each word run must start in the boundary state in which the run before it ends.
// The relaxation drops that constraint, and gives each boundary state a Lagrange multiplier
// instead. A run's relaxed cost is the least, over all boundary states u and v that it can join, of
//
//   cost(u → v) + multiplier(v) − multiplier(u).
//
// Along a real derivation the multipliers cancel. So whatever they are, the best derivation under
// relaxed costs, which one Viterbi pass finds, costs no more than any real one.
//
// Truncated histories (see histories.h) lower the bound further. To use it, construct it and call
// `improve` and `refine` any number of times; the bound is valid throughout.
#pragma once

#include "exact/run_graph.h"

namespace hifst {

class Relaxation {
 public:
  // Derivations that cost more than `limit` are of no interest.
  Relaxation(const Chart& chart, const WordRuns& runs, Histories& histories, double limit,
             Budget& budget);

  // One round: moves the multipliers by a step, and prunes each application that only derivations
  // beyond the limit use.
  void improve();
  // Stops truncating the histories that the best derivations use, and builds the graph again.
  // Returns false if no derivation within the limit truncates a history.
  bool refine();

  // How far the limit is above the bound. It is finite even if the limit is not.
  float gap() const;
  const RunGraph& graph() const { return graph_; }
  // Those that have not been pruned, sorted by cell.
  const std::vector<WordRuns::Application>& applications() const { return applications_; }
  float multiplier(int boundary) const { return multiplier_[boundary]; }
  float relaxed_cost(int run) const { return relaxed_cost_[run]; }
  // Under relaxed costs, how much more the application's best derivation costs than its cell's.
  double above_best(const WordRuns::Application& application) const {
    return inside(application) - inside_[application.cell];
  }

 private:
  double bound() const { return inside_.back(); }
  double inside(const WordRuns::Application& application) const;
  void compute_bound();
  void compute_run_marginals();
  void compute_node_marginals();
  void move_multipliers();
  bool keep_best_histories();
  void rebuild_graph();

  const Chart& chart_;
  const WordRuns& runs_;
  Histories& histories_;
  double limit_;
  Budget& budget_;
  std::vector<WordRuns::Application> applications_;
  RunGraph graph_;

  // A part is a rule application, run, boundary state or node. Its "marginal" is its max-marginal,
  // counted from the bound: how much more than `bound()` the best derivation that uses the part
  // costs, under relaxed costs. A part whose marginal is beyond the gap is of no interest.
  std::vector<double> inside_;       // by cell: its best derivation under relaxed costs
  std::vector<float> relaxed_cost_;  // by run
  std::vector<float> run_marginal_;  // by run; infinite once the run is pruned
  std::vector<float> multiplier_;    // by boundary state; infinite if no derivation uses it
  std::vector<float> velocity_;      // by boundary state: its multiplier's latest move
  // By boundary state: this plus its multiplier is the marginal of a run's ending there.
  std::vector<float> entering_;
  // By node of the graph: the best costs before it and after it, which add up to its marginal.
  std::vector<float> forward_, backward_;
  float step_size_;
  int num_kept_ = 0;  // how many histories `refine` has exempted from truncation
};

}  // namespace hifst
