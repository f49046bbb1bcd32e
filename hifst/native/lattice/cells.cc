#include "lattice/cells.h"

#include "lattice/pool.h"

namespace hifst {
namespace {

// Uniting by halves copies a state's arcs a logarithmic number of times, and not once for each rule.
Language unite_all(Pool& pool, const Language* first, int size) {
  if (size == 1) return *first;
  int half = size / 2;
  return pool.unite(unite_all(pool, first, half), unite_all(pool, first + half, size - half));
}

}  // namespace

std::vector<Acceptor> cell_lattices(const Chart& chart, Array<double> word_costs, double sum_scale,
                                    int max_arcs) {
  if (word_costs.size != chart.words.size()) throw std::invalid_argument("give each word a cost");
  std::vector<Acceptor> lattices;
  size_t arcs = 0;
  for (const Chart::Cell& cell : chart.cells) {
    check_cancelled();
    Pool pool(max_arcs, sum_scale);
    std::vector<Language> sides;
    for (auto [e, last_edge] = cell.edges; e < last_edge; ++e)
      for (auto [rule, last] = chart.rule_groups[chart.edges[e].group]; rule < last; ++rule) {
        Language side{Pool::kEmptyString, on_grid(chart.rules[rule].cost)};
        Array<int> target = chart.target(rule);
        for (size_t at = target.size; at-- > 0;) {
          int symbol = target[at];
          if (symbol < 0) symbol = count(chart.words) + chart.child(chart.edges[e], ~symbol);
          else side.cost += on_grid(word_costs[symbol]);
          side = pool.prepend(symbol, side);
        }
        sides.push_back(side);
      }
    lattices.push_back(pool.machine(unite_all(pool, sides.data(), count(sides))));
    lattices.back().index();
    if ((arcs += lattices.back().arcs.size()) > size_t(max_arcs))
      throw TooLarge("the cell lattices pass " + std::to_string(max_arcs) + " arcs");
  }
  return lattices;
}

}  // namespace hifst
