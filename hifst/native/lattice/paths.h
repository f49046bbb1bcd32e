// The k best strings of a lattice.
#pragma once

#include "base/acceptor.h"

namespace hifst {

struct Path {
  std::vector<int> labels;
  double cost;
};

// The k cheapest paths of a sorted acceptor with no epsilon arcs, cheapest first.
std::vector<Path> best_paths(const Acceptor& lattice, int k);

}  // namespace hifst
