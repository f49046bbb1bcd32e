// Sorts the rules that a RuleTableBuilder was given, and lays them out under a trie.
#include "grammar/rule_builder.h"

#include <numeric>

namespace hifst {
namespace {

// The values that belong to one rule.
template <class T>
Array<T> of_rule(const Vector<T>& values, const Vector<int32_t>& start, int rule) {
  return {values.data() + start[rule], size_t(start[rule + 1] - start[rule])};
}

template <class T>
void append(Vector<T>& values, Array<T> more) {
  values.insert(values.end(), more.begin(), more.end());
}

// Lexicographic order: negative if `a` comes first, and 0 if the two are equal.
int compare(Array<int32_t> a, Array<int32_t> b) {
  auto [x, y] = std::mismatch(a.begin(), a.end(), b.begin(), b.end());
  if (x == a.end() || y == b.end()) return (x != a.end()) - (y != b.end());
  return *x < *y ? -1 : 1;
}

}  // namespace

Array<int32_t> RuleTableBuilder::source(int rule) const {
  return of_rule(source_, source_start_, rule);
}

Array<int32_t> RuleTableBuilder::target(int rule) const {
  return of_rule(added_.target, added_.target_start, rule);
}

// By source side, then left-hand side, then target side. The rules of one source side mostly come
// together, so each such run is placed as a whole.
Vector<int> RuleTableBuilder::sorted_rules() const {
  Vector<Range> runs;
  for (int rule = 0; rule < count(head_); ++rule) {
    if (!rule || compare(source(rule - 1), source(rule))) runs.push_back({rule, rule});
    ++runs.back().last;
  }
  std::sort(runs.begin(), runs.end(),
            [&](Range a, Range b) { return compare(source(a.first), source(b.first)) < 0; });
  Vector<int> order;
  order.reserve(head_.size());
  for (size_t run = 0; run < runs.size();) {
    size_t first = order.size();
    Array<int32_t> shared = source(runs[run].first);
    for (; run < runs.size() && !compare(shared, source(runs[run].first)); ++run)
      for (int rule = runs[run].first; rule < runs[run].last; ++rule) order.push_back(rule);
    std::sort(order.begin() + first, order.end(), [&](int a, int b) {
      if (head_[a] != head_[b]) return head_[a] < head_[b];
      int sign = compare(target(a), target(b));
      return sign ? sign < 0 : a < b;
    });
  }
  return order;
}

void RuleTableBuilder::copy_rule(int rule, BuiltRules& table) const {
  append(table.target, target(rule));
  append(table.feature_id, of_rule(added_.feature_id, added_.feature_start, rule));
  append(table.feature_value, of_rule(added_.feature_value, added_.feature_start, rule));
  append(table.link, of_rule(added_.link, added_.link_start, rule));
  table.target_start.push_back(count(table.target));
  table.feature_start.push_back(count(table.feature_id));
  table.link_start.push_back(count(table.link));
}

BuiltRules RuleTableBuilder::finish() {
  Vector<int> order = sorted_rules();
  BuiltRules table;
  table.target.reserve(added_.target.size());
  table.feature_id.reserve(added_.feature_id.size());
  table.feature_value.reserve(added_.feature_id.size());
  table.link.reserve(added_.link.size());
  table.child_start = table.side_start = {0};
  table.target_start = table.feature_start = table.link_start = {0};

  // A node of the trie is a range of `order` whose source sides share their first `depth` symbols.
  struct Node {
    int first, last;
    size_t depth;
  };
  Vector<Node> nodes{{0, count(order), 0}};
  for (size_t n = 0; n < nodes.size(); ++n) {
    auto [at, last, depth] = nodes[n];
    // The source sides that end here come first. Each left-hand side among them is a rule group.
    for (int head = -1; at < last && source(order[at]).size == depth; ++at) {
      if (head != head_[order[at]]) {
        head = head_[order[at]];
        table.side_label.push_back(head);
        table.rule_start.push_back(count(table.target_start) - 1);
      }
      copy_rule(order[at], table);
    }
    // The longer ones make a child for each next symbol.
    while (at < last) {
      int first = at, symbol = source(order[at])[depth];
      while (at < last && source(order[at])[depth] == symbol) ++at;
      table.child_symbol.push_back(symbol);
      nodes.push_back({first, at, depth + 1});
    }
    table.child_start.push_back(count(table.child_symbol));
    table.side_start.push_back(count(table.side_label));
  }
  table.rule_start.push_back(count(order));
  table.words = std::move(words);
  table.labels = std::move(labels);
  table.features = std::move(features);
  return table;
}

}  // namespace hifst
