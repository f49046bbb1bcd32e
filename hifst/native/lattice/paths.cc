// Every path but the best follows a cheaper one for some words, leaves it by another arc, and then
// goes on in the cheapest way. So each path that is listed queues the ways of leaving it.
#include "lattice/paths.h"

#include <queue>

#include "base/cancel.h"

namespace hifst {
namespace {

constexpr int kStop = -1;  // in place of an arc: the path ends in its state

// Leaves the listed path `parent` after `length` words, by `arc`.
struct Detour {
  double above_best;
  int parent, length, arc;
  double cost;  // of the words before it, with the final cost if it stops
  bool operator<(const Detour& other) const { return above_best > other.above_best; }
};

}  // namespace

std::vector<Path> best_paths(const Acceptor& lattice, int k) {
  lattice.require_sorted();
  std::vector<double> ahead = lattice.final;  // by state: the cost of the cheapest way to finish
  std::vector<int> best_arc(lattice.size(), kStop);
  for (int state = lattice.size() - 1; state >= 0; --state)
    for (int a = lattice.first[state]; a < lattice.first[state + 1]; ++a)
      if (double cost = lattice.arcs[a].cost + ahead[lattice.arcs[a].to]; cost < ahead[state])
        ahead[state] = cost, best_arc[state] = a;

  std::vector<Path> paths;
  std::priority_queue<Detour> queue;
  // Lists `path`, continued in the cheapest way from `state`.
  auto finish = [&](Path path, int state, double above_best) {
    auto offer = [&](int arc, double rest, double cost) {
      if (arc == best_arc[state] || !(rest < kInfinity)) return;
      queue.push({above_best + (rest - ahead[state]), count(paths), count(path.labels), arc, cost});
    };
    for (;;) {
      offer(kStop, lattice.final[state], path.cost + lattice.final[state]);
      for (int a = lattice.first[state]; a < lattice.first[state + 1]; ++a)
        offer(a, lattice.arcs[a].cost + ahead[lattice.arcs[a].to], path.cost);
      if (best_arc[state] == kStop) break;
      const Acceptor::Arc& arc = lattice.arcs[best_arc[state]];
      path.labels.push_back(arc.label);
      path.cost += arc.cost;
      state = arc.to;
    }
    path.cost += lattice.final[state];
    paths.push_back(std::move(path));
  };
  if (k > 0 && lattice.size() && ahead[0] < kInfinity) finish({{}, 0}, 0, 0);
  Checkpoint checkpoint;
  while (count(paths) < k && !queue.empty()) {
    checkpoint();
    Detour detour = queue.top();
    queue.pop();
    auto shared = paths[detour.parent].labels.begin();
    Path path{{shared, shared + detour.length}, detour.cost};
    if (detour.arc == kStop) {
      paths.push_back(std::move(path));
      continue;
    }
    const Acceptor::Arc& arc = lattice.arcs[detour.arc];
    path.labels.push_back(arc.label);
    path.cost += arc.cost;
    finish(std::move(path), arc.to, detour.above_best);
  }
  // The queue's order is that of other sums, which may round otherwise.
  std::stable_sort(paths.begin(), paths.end(),
                   [](const Path& a, const Path& b) { return a.cost < b.cost; });
  return paths;
}

}  // namespace hifst
