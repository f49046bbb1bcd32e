// Intersects a chart with an automaton over target words, and revises its rule applications.
#include "grammar/transform.h"

#include <map>
#include <utility>

#include "base/cancel.h"

namespace hifst {
namespace {

Chart without_rules(const Chart& chart) {
  Chart copy;
  copy.grammars = chart.grammars, copy.added = chart.added;
  copy.words = chart.words, copy.symbols = chart.symbols;
  return copy;
}

// Drops the cells that the last one does not lead to.
void trim(Chart& chart) {
  std::vector<int> number(chart.cells.size(), -1);
  number.back() = 0;
  for (int cell = chart.top(); cell >= 0; --cell)
    for (int e = chart.cells[cell].edges.first; !number[cell] && e < chart.cells[cell].edges.last;
         ++e)
      for (int nonterminal = 0; nonterminal < chart.edges[e].children.size(); ++nonterminal)
        number[chart.child(chart.edges[e], nonterminal)] = 0;
  int cells = 0, edges = 0;
  for (int old = 0; old < count(number); ++old) {
    if (number[old] < 0) continue;
    Chart::Cell cell = chart.cells[old];
    int first = edges;
    for (int e = cell.edges.first; e < cell.edges.last; ++e) {
      Range children = chart.edges[e].children;
      chart.edges[edges++] = chart.edges[e];
      for (int at = children.first; at < children.last; ++at)
        chart.children[at] = number[chart.children[at]];
    }
    cell.edges = {first, edges};
    number[old] = cells++;
    chart.cells[number[old]] = cell;
  }
  chart.cells.resize(cells), chart.edges.resize(edges);
}

// Bar-Hillel's construction, top down: a cell becomes one cell for each state in which a rule above
// enters it, and each state in which it can then be left.
class Intersection {
 public:
  Intersection(const Chart& chart, const WordAutomaton& automaton, int max_edges)
      : old_(chart),
        automaton_(automaton),
        states_(int(automaton.final.size)),
        max_edges_(max_edges),
        new_(without_rules(chart)),
        split_groups_(chart.rule_groups.size()) {
    new_.rules = chart.rules, new_.rule_groups = chart.rule_groups;
    shapes_.resize(chart.rule_groups.size());
    for (int state = 0; state < states_; ++state) {
      settled_.push_back(true);
      int first_word = automaton.grammar < 0 ? 1 : 0;  // word 0 is read only for that grammar
      for (int word = first_word; word < count(chart.words); ++word)
        if (step(state, word) != state || value(state, word)) settled_.back() = false;
    }
  }

  Chart run() {
    if (old_.cells.empty() || !variants(old_.top(), 0).size()) new_.cells.clear();
    else trim(new_);
    return std::move(new_);
  }

 private:
  // A target side as the automaton sees it: each run of words is an index into `runs_`, and a
  // nonterminal is ~n. Rules of one shape move the automaton alike.
  using Shape = std::vector<int>;
  // A new cell, and the state in which the automaton leaves it.
  struct Variant {
    int state, cell;
  };
  // Where the automaton is, and the sum of its values on the way there through a rule's own words.
  struct Place {
    int state;
    double value;
    bool operator<(const Place& other) const {
      return std::pair(state, value) < std::pair(other.state, other.value);
    }
  };
  // A new hyperedge, and where the automaton leaves it.
  struct Found : Place {
    Chart::Edge edge;
  };

  int step(int state, int word) const {
    return state < 0 ? -1 : automaton_.next[int64_t(state) * count(old_.words) + word];
  }

  double value(int state, int word) const {
    if (state < 0 || !automaton_.values.size) return 0;
    return automaton_.values[int64_t(state) * count(old_.words) + word];
  }

  // A copy of a new rule group, whose rules have this value of the automaton's feature.
  int with_value(int group, float value) {
    if (!value) return group;
    int& known = valued_groups_[mix(mix(0, group), bits(value))];
    if (known >= 0) return known;
    int first = count(new_.rules);
    for (auto [r, last] = new_.rule_groups[group]; r < last; ++r) {
      Chart::Rule rule = new_.rules[r];
      int added = count(new_.added);
      for (auto [i, end] = rule.added; i < end; ++i) new_.added.push_back(old_.added[i]);
      new_.added.push_back({automaton_.feature, value});
      rule.added = {added, count(new_.added)};
      rule.cost -= on_grid(checked_cost(automaton_.weight * value));
      new_.rules.push_back(rule);
    }
    require_edges(new_.rules.size(), max_edges_);
    shapes_.emplace_back();
    new_.rule_groups.push_back({first, count(new_.rules)});
    return known = count(new_.rule_groups) - 1;
  }

  // Runs that do the same to every state get the same number.
  int run_of(const std::vector<int>& words) {
    uint64_t key = 0;
    for (int word : words) key = mix(key, word);
    int& known = run_numbers_[key];
    if (known >= 0) return known;
    std::vector<Place> after(states_);
    for (int state = 0; state < states_; ++state) {
      Place& at = after[state] = {state, 0};
      for (int word : words) at = {step(at.state, word), at.value + value(at.state, word)};
    }
    auto [entry, fresh] = run_effects_.emplace(std::move(after), count(runs_));
    if (fresh) runs_.push_back(&entry->first);
    return known = entry->second;
  }

  // Splits a rule group into new groups, one for each shape, and returns their numbers.
  Range split_group(int group) {
    if (split_groups_[group].size()) return split_groups_[group];
    std::map<Shape, std::vector<int>> rules;
    Shape shape;
    std::vector<int> words;
    for (int rule = old_.rule_groups[group].first; rule < old_.rule_groups[group].last; ++rule) {
      checkpoint_();
      shape.clear();
      words.clear();
      if (old_.rules[rule].grammar == automaton_.grammar) words.push_back(0);
      for (int symbol : old_.target(rule)) {
        if (symbol >= 0) {
          words.push_back(symbol);
          continue;
        }
        if (!words.empty()) shape.push_back(run_of(words));
        words.clear();
        shape.push_back(symbol);
      }
      if (!words.empty()) shape.push_back(run_of(words));
      rules[shape].push_back(rule);
    }
    split_groups_[group] = {count(new_.rule_groups), count(new_.rule_groups) + int(rules.size())};
    for (const auto& [symbols, members] : rules) {
      shapes_.push_back({count(shape_symbols_), count(shape_symbols_) + count(symbols)});
      shape_symbols_.insert(shape_symbols_.end(), symbols.begin(), symbols.end());
      new_.rule_groups.push_back({count(new_.rules), count(new_.rules) + count(members)});
      for (int rule : members) new_.rules.push_back(old_.rules[rule]);
    }
    return split_groups_[group];
  }

  // The new cells for an old cell that is entered in `state`, as a range in `variants_`. The top
  // cell gets a single one, for all final states.
  Range variants(int number, int state) {
    if (int known = numbers_[pack(number, state)]; known >= 0) return ranges_[known];
    Chart::Cell cell = old_.cells[number];
    std::vector<Found> found;
    int children[kMaxNonterminals];
    for (int e = cell.edges.first; e < cell.edges.last; ++e) {
      const Chart::Edge& edge = old_.edges[e];
      if (settled_[state]) {  // no word matters any more
        for (int nonterminal = 0; nonterminal < edge.children.size(); ++nonterminal) {
          int only = variants(old_.child(edge, nonterminal), state).first;
          children[nonterminal] = variants_[only].cell;
        }
        record(edge, edge.group, children, {state, 0}, found);
        continue;
      }
      for (auto [group, last] = split_group(edge.group); group < last; ++group)
        follow(edge, group, children, shapes_[group].first, {state, 0}, found);
    }
    if (number == old_.top()) {
      auto rejected = [&](const Found& entry) { return !automaton_.final[entry.state]; };
      found.erase(std::remove_if(found.begin(), found.end(), rejected), found.end());
      for (Found& entry : found) entry.value += value(std::exchange(entry.state, 0), 0);
    }
    std::stable_sort(found.begin(), found.end(),
                     [](const Found& a, const Found& b) { return a.state < b.state; });
    int first = count(variants_);
    for (int i = 0; i < count(found); ++i) {
      if (!i || found[i].state != found[i - 1].state) {
        variants_.push_back({found[i].state, count(new_.cells)});
        new_.cells.push_back({cell.label, cell.start, cell.end, {count(new_.edges), 0}});
      }
      found[i].edge.group = with_value(found[i].edge.group, found[i].value);
      new_.edges.push_back(found[i].edge);
      new_.cells.back().edges.last = count(new_.edges);
    }
    numbers_[pack(number, state)] = count(ranges_);
    return ranges_.emplace_back(Range{first, count(variants_)});
  }

  // Runs the automaton over a group's shape from the symbol `at` on, through each variant of each
  // lower cell, and records a hyperedge wherever it comes to the end.
  void follow(const Chart::Edge& edge, int group, int* children, int at, Place place,
              std::vector<Found>& found) {
    checkpoint_();
    for (; place.state >= 0 && at < shapes_[group].last && shape_symbols_[at] >= 0; ++at) {
      Place after = runs_[shape_symbols_[at]]->at(place.state);
      place = {after.state, place.value + after.value};
    }
    if (place.state < 0) return;
    if (at == shapes_[group].last) return record(edge, group, children, place, found);
    int nonterminal = ~shape_symbols_[at];
    for (auto [v, last] = variants(old_.child(edge, nonterminal), place.state); v < last; ++v) {
      children[nonterminal] = variants_[v].cell;
      follow(edge, group, children, at + 1, {variants_[v].state, place.value}, found);
    }
  }

  void record(const Chart::Edge& edge, int group, const int* children, Place place,
              std::vector<Found>& found) {
    checkpoint_();
    require_edges(++edges_, max_edges_);
    int first = count(new_.children);
    new_.children.insert(new_.children.end(), children, children + edge.children.size());
    found.push_back({place, {group, {first, count(new_.children)}}});
  }

  const Chart& old_;
  const WordAutomaton& automaton_;
  const int states_, max_edges_;
  size_t edges_ = 0;
  Checkpoint checkpoint_;
  Chart new_;
  std::vector<bool> settled_;        // by state: whether no word leads out of it
  std::vector<Range> split_groups_;  // by old rule group: the new ones
  std::vector<Range> shapes_;        // by new rule group, in `shape_symbols_`
  std::vector<int> shape_symbols_;
  std::map<std::vector<Place>, int> run_effects_;  // by where a run leads from each state
  std::vector<const std::vector<Place>*> runs_;
  IndexMap run_numbers_, numbers_, valued_groups_;
  std::vector<Range> ranges_;
  std::vector<Variant> variants_;
};

// Applies a Revision. Hyperedges whose applications are revised alike go on sharing a rule group.
class Reviser {
 public:
  Reviser(const Chart& chart, const Revision& revision, int max_edges)
      : old_(chart), revision_(revision), max_edges_(max_edges), new_(without_rules(chart)) {}

  Chart run() {
    std::vector<int> number;
    size_t application = 0;
    for (Chart::Cell cell : old_.cells) {
      check_cancelled();
      int first = count(new_.edges);
      for (int e = cell.edges.first; e < cell.edges.last; ++e) {
        const Chart::Edge& edge = old_.edges[e];
        int at = count(new_.children);
        for (int nonterminal = 0; nonterminal < edge.children.size(); ++nonterminal)
          new_.children.push_back(number[old_.child(edge, nonterminal)]);
        bool whole = !std::count(new_.children.begin() + at, new_.children.end(), -1);
        if (int group = whole ? revised(edge.group, application) : -1; group >= 0)
          new_.edges.push_back({group, {at, count(new_.children)}});
        application += old_.rule_groups[edge.group].size();
      }
      cell.edges = {first, count(new_.edges)};
      number.push_back(cell.edges.size() ? count(new_.cells) : -1);
      if (cell.edges.size()) new_.cells.push_back(cell);
    }
    if (number.empty() || number.back() < 0) new_.cells.clear();
    else trim(new_);
    return std::move(new_);
  }

 private:
  float value(int feature, size_t application) const {
    return revision_.values[feature * revision_.keep.size + application];
  }

  // The new rule group for one hyperedge's applications, or -1 if none of them is kept.
  int revised(int group, size_t first_application) {
    Range rules = old_.rule_groups[group];
    uint64_t key = mix(0, group);
    bool any = false;
    for (size_t application = first_application; application < first_application + rules.size();
         ++application) {
      if (!revision_.keep[application])
        key = mix(key, pack(-1, int(application - first_application)));
      any = any || revision_.keep[application];
      for (int f = 0; f < count(revision_.features); ++f)
        key = mix(key, bits(value(f, application)));
    }
    if (!any) return -1;
    int& number = numbers_[key];
    if (number >= 0) return number;
    int first = count(new_.rules);
    for (int r = 0; r < rules.size(); ++r)
      if (revision_.keep[first_application + r])
        add(old_.rules[rules.first + r], first_application + r);
    require_edges(new_.rules.size(), max_edges_);
    new_.rule_groups.push_back({first, count(new_.rules)});
    return number = count(new_.rule_groups) - 1;
  }

  void add(Chart::Rule rule, size_t application) {
    int first = count(new_.added);
    for (int i = rule.added.first; i < rule.added.last; ++i) new_.added.push_back(old_.added[i]);
    for (int f = 0; f < count(revision_.features); ++f) {
      if (!value(f, application)) continue;
      new_.added.push_back({revision_.features[f], value(f, application)});
      rule.cost -= on_grid(checked_cost(revision_.weights.at(f) * value(f, application)));
    }
    rule.added = {first, count(new_.added)};
    new_.rules.push_back(rule);
  }

  const Chart& old_;
  const Revision& revision_;
  const int max_edges_;
  Chart new_;
  IndexMap numbers_;
};

}  // namespace

Chart restrict_to(const Chart& chart, const WordAutomaton& automaton, int max_edges) {
  return Intersection(chart, automaton, max_edges).run();
}

Chart revise(const Chart& chart, const Revision& revision, int max_edges) {
  return Reviser(chart, revision, max_edges).run();
}

}  // namespace hifst
