// The lattices of a chart's cells, which together are its RTN (de Gispert et al. 2010, 2.2.1).
#pragma once

#include "grammar/chart.h"

namespace hifst {

// For each cell, the minimal deterministic acceptor of its rules' target sides, without its words.
// A word has its number in the chart, and a pointer to cell c the label chart.words.size() + c.
// `word_costs` has a cost to add for each word. Pool explains `sum_scale`. Throws TooLarge once all
// the cells together have more than `max_arcs` arcs.
std::vector<Acceptor> cell_lattices(const Chart& chart, Array<double> word_costs, double sum_scale,
                                    int max_arcs);

}  // namespace hifst
