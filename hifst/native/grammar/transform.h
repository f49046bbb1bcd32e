// From one chart to another, with fewer derivations or other costs. Call `restrict_to` to constrain
// the target strings, or `revise` to filter and score rule applications. Every search takes the
// result.
#pragma once

#include "grammar/chart.h"

namespace hifst {

// A deterministic acceptor over a chart's target words, which starts in state 0.
struct WordAutomaton {
  // A row for each state and a column for each word: the next state, or -1. Each rule of `grammar`
  // also reads the word 0, before its target side.
  Array<int32_t> next;
  Array<uint8_t> final;
  int grammar;
  // Empty, or the value that each step adds to `feature`, in the layout of `next`. Column 0 has the
  // value of ending in each state.
  Array<float> values;
  int feature;
  double weight;
};

// The derivations whose target the automaton accepts, each once. Throws TooLarge.
Chart restrict_to(const Chart& chart, const WordAutomaton& automaton, int max_edges);

// What to do with each rule application, that is, each rule of each hyperedge. Applications are
// numbered in the order of the hyperedges, and then of the rules.
struct Revision {
  Array<uint8_t> keep;  // by application
  std::vector<int> features;
  std::vector<double> weights;
  Array<float> values;  // a row for each feature and a column for each application
};

// The derivations whose applications are all kept, with the values added to their features.
Chart revise(const Chart& chart, const Revision& revision, int max_edges);

}  // namespace hifst
