// A chart's rules, cut into word runs. Construct WordRuns from a chart; run_graph.h adds the
// language model.
//
// A point is a place in a derivation: the entry of a cell that starts at some source position, or
// the exit of one that ends there. A rule's target side alternates between words and nonterminals,
// so the words between two nonterminals lead from one point to another. Those words, which may be
// none, and the two points are a word run. For example, on the span 2-5 with its nonterminal on
// 3-4,
//
//   X → hat [X,1] gelesen / has read [X,1]
//
// has the runs (entry 2, "has read", entry 3) and (exit 4, "", exit 5). Read from left to right, a
// derivation is a chain of runs, each of which starts at the point where the one before it ends.
#pragma once

#include <bitset>

#include "exact/budget.h"
#include "grammar/chart.h"

namespace hifst {

// A set of points that may hold too many, since points 64 source words apart share a bit.
using PointSet = std::bitset<128>;
inline PointSet only(int point) { return PointSet().set(point % PointSet().size()); }

struct WordRuns {
  static constexpr int kEmptyRun = 0;  // the run with no word that stays at its point

  struct Run {
    int from, to;  // points
    std::vector<int> words;
    // Over all derivations with this run: the points at which the nearest earlier run with words
    // ends, and those at which the nearest later one starts.
    PointSet preceding, following;
  };
  // One rule on one hyperedge of `cell`. Its symbols alternate: a run, a lower cell, a run, and so
  // on, ending with a run.
  struct Application {
    int cell, rule;
    Range symbols;
  };

  WordRuns(const Chart& chart, Budget& budget);

  Array<int> symbols_of(const Application& application) const {
    return {symbols.data() + application.symbols.first, size_t(application.symbols.size())};
  }

  int points;
  // The word that ends the sentence, and the run that reads it. That run leads to an extra point,
  // from which the sentence's first run starts, so the chain of runs is closed.
  int end_word, end_run;
  std::vector<Run> runs;
  // Sorted by cell. The last stands for the whole sentence: it has the rule -1, and a cell above
  // the top.
  std::vector<Application> applications;
  std::vector<int> symbols;
};

}  // namespace hifst
