// Every path on which the target model can read a chart's word runs, as one graph. Construct a
// RunGraph from the runs; relaxation.h finds shortest paths in it.
//
// A boundary state is a point together with a language model history. A run's path starts in a
// boundary state, follows arcs that read its words, and takes an exit to another boundary state.
// Its last word's arc folds and truncates the history, as histories.h describes. The graph has a
// boundary state only at the points where its history can occur.
#pragma once

#include "exact/histories.h"

namespace hifst {

struct RunGraph {
  struct Boundary {
    int point, history;
  };
  // An arc reads a word, or backs off. A path may back off where the model would not, so the graph
  // holds each true path and some more, which can only lower a bound.
  struct Arc {
    int from, to;
    float cost;
  };

  // One way for a run to end: the node after its words, which is a boundary state if it has none,
  // and the boundary state with that node's history.
  struct Exit {
    int node, boundary;
  };
  // An arc that reads the last word of a run, and the history that it truncates.
  struct Truncation {
    Arc arc;
    int history;
  };

  // Has the runs that `applications` use.
  RunGraph(const WordRuns& runs, const std::vector<WordRuns::Application>& applications,
           Histories& histories, Budget& budget);

  // The number of a boundary state, or -1 if there is none such.
  int boundary(int point, int history) const { return boundary_numbers[point].find(history); }

  std::vector<Boundary> boundaries;
  int nodes;              // how many: first the boundary states, then the nodes inside runs
  std::vector<Arc> arcs;  // those into a node come before those out of it
  std::vector<std::vector<Exit>> exits;  // by run
  std::vector<Truncation> truncations;
  std::vector<IndexMap> boundary_numbers;  // by point and history
};

}  // namespace hifst
