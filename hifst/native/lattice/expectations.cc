// Expected features over the derivations of a forest, by the inside-outside algorithm.
#include "lattice/forest.h"

namespace hifst {

std::vector<double> expected_features(const Forest& forest, const Chart& chart, double scale,
                                      int features) {
  // Minus the logarithm of the summed probability of the derivations, by node and by edge.
  std::vector<double> of_node(forest.nodes.size(), kInfinity), of_edge(forest.edges.size());
  for (int n = 0; n <= forest.root(); ++n) {
    check_cancelled();
    for (auto [e, last] = forest.nodes[n].edges; e < last; ++e) {
      of_edge[e] = scale * forest.edges[e].cost;
      for (int symbol : forest.target(forest.edges[e]))
        if (symbol < 0) of_edge[e] += of_node[~symbol];
      of_node[n] = log_plus(of_node[n], of_edge[e]);
    }
  }
  // From the root down, each node's expected count is shared out among its edges.
  std::vector<double> uses(forest.nodes.size()), sums(features);
  if (!uses.empty()) uses.back() = 1;
  for (int n = forest.root(); n >= 0; --n)
    for (auto [e, last] = forest.nodes[n].edges; uses[n] > 0 && e < last; ++e) {
      double share = uses[n] * std::exp(of_node[n] - of_edge[e]);
      for (int symbol : forest.target(forest.edges[e]))
        if (symbol < 0) uses[~symbol] += share;
      if (int rule = forest.edges[e].rule; rule >= 0)
        chart.each_feature(rule, [&](int id, double value) {
          if (id >= 0) sums.at(id) += share * value;
        });
    }
  return sums;
}

}  // namespace hifst
