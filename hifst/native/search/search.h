// The beam search behind `--search fast`; docs/search.md gives an overview.
//
// It explores the top cell's lattice, with its pointer arcs replaced and composed with the target
// model (the language models and the word penalty). It builds only the states that it visits, one
// target word at a time, and returns the words of the best paths as a graph. The caller finds the
// derivations of that graph's strings in alignment mode, and makes the lattice of those:
//
//   WordGraph found = search(chart, model, bounds);
//   Forest forest = Aligner(chart, found.graph).align(found.graph, found.cost + beam, max_edges);
//
// A hypothesis is the beginning of a translation. Hypotheses are compared by their total: the cost
// so far plus an outside estimate for the rest of the sentence.
#pragma once

#include "grammar/chart.h"
#include "lm/target_model.h"

namespace hifst {

// All costs are in score units. With infinite widths and no limit in reach, nothing is pruned.
struct SearchBounds {
  // The most hypotheses that are kept after each target word.
  int hypotheses;
  // How far a kept hypothesis's total may lie above the best total after as many words.
  float width;
  // Where the limit on hypotheses has narrowed that width, it will do much the same after the next
  // word. So that word starts with a width only this much larger, which spares its first hypotheses
  // most of the extensions that would be pruned in the end.
  float widening;
  // How far it may lie above the cost of a translation that is finished already. By then little of
  // a hypothesis's total is an estimate, so this can be much less than `width`.
  float final_width;
  // This many of the best are kept even beyond `width`, but none beyond `width + beam`.
  int min_hypotheses;
  // The limits above give a pruning threshold on totals. While a path enters and leaves cells
  // between two words, it may lie this far beyond that, since its next word may turn out cheaper
  // than was estimated.
  float estimate_margin;
  // The share of its unigram cost that a word is estimated to cost where the word before it is not
  // yet known.
  float unigram_share;
  // The word graph gets the arcs of the paths whose cost above the best is at most this.
  float beam;
  // The search keeps a back-pointer for each way in which it reached a state. The word graph starts
  // as the best path and takes in the other back-pointers, best first, until the number of its arcs
  // times the number of those alternatives reaches this. That product stands for the work of making
  // a lattice from the graph, which grows both with the graph and with the number of competing
  // derivations. At 0 only the best path is kept.
  double max_graph_size;
  // The search throws TooLarge once its stored back-pointers and the pointer arcs that it has taken
  // together number more than this.
  int max_steps;
};

struct WordGraph {
  // The words along the best paths, as a deterministic acceptor that holds the target model's costs
  // alone, and may have cycles. Its states forget the grammar, so it may also accept strings that
  // no derivation gives; `Aligner` removes those and adds the rules' costs.
  Acceptor graph;
  // The cost of the best path found, rules included, to a float's precision.
  double cost;
  // The graph has every path found within this beam, which `max_graph_size` may have narrowed.
  double beam;
  // The least, over all target positions, of the width that pruning really left there.
  double narrowest_width;
};

WordGraph search(const Chart& chart, const TargetModel& model, const SearchBounds& bounds);

}  // namespace hifst
