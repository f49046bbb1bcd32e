// The search of a_star.h.
//
// Each cell is a prefix tree over word runs and pointers to lower cells. As in search/search.cc,
// crossing a pointer is a call, and all paths that enter a cell in one boundary state share that
// call. A path is measured by its excess: how far above the relaxation's bound any derivation that
// continues it must cost. No step has a negative excess, so an item's excess is final when it
// leaves the queue.
#include "exact/a_star.h"

#include <queue>
#include <utility>

namespace hifst {
namespace {

constexpr float kNever = float(kInfinity);
// These are round figures chosen by hand. They decide how soon a search ends or gives up, and never
// what a certified result holds.
//
// What the budget is charged for a step of A*, whose hash look-ups and heap are far slower than the
// relaxation's passes over arrays.
constexpr int kWorkPerStep = 180;
// A search gives up at this many back-pointers, which holds its memory to some hundreds of
// megabytes.
constexpr size_t kMaxBackPointers = 10'000'000;

class AStar {
 public:
  AStar(const Chart& chart, const WordRuns& runs, Histories& histories,
        const Relaxation& relaxation, Budget& budget)
      : chart_(chart),
        runs_(runs),
        histories_(histories),
        relaxation_(relaxation),
        budget_(budget),
        graph_(relaxation.graph()),
        applications_(relaxation.applications()) {
    tree_.resize(chart.cells.size() + 1);
    for (int first = 0, last = 0; first < count(applications_); first = last) {
      check_cancelled();
      while (last < count(applications_) && applications_[last].cell == applications_[first].cell)
        ++last;
      std::sort(applications_.begin() + first, applications_.begin() + last,
                [&](const auto& a, const auto& b) {
                  const int* all = runs_.symbols.data();
                  return std::lexicographical_compare(all + a.symbols.first, all + a.symbols.last,
                                                      all + b.symbols.first, all + b.symbols.last);
                });
      grow(applications_[first].cell, {first, last}, 0);
    }
  }

  // Finds the best derivation and all within `beam` of it, among those whose excess is at most
  // `max_excess`. Returns false if that takes more work than is allowed.
  bool run(float max_excess, float beam, Allowance allowance) {
    limit_ = max_excess;
    calls_.push_back({0, {}, {}});
    const WordRuns::Run& end = runs_.runs[runs_.end_run];
    int history = histories_.fold_after(end, histories_.start()).history;
    int start = boundary(end.to, history, histories_.truncate(history).history);
    if (start >= 0) relax(0, chart_.top() + 1, start, 0, {-1, WordRuns::kEmptyRun});
    while (!queue_.empty() && queue_.top().total <= limit_) {
      spend_step();
      double progress = limit_ > 0 ? queue_.top().total / limit_ : 1;
      if (work_ > allowance.at(progress) || back_pointers_.size() > kMaxBackPointers) return false;
      auto [total, number, child] = queue_.top();
      queue_.pop();
      if (child >= 0) {
        call(number, child);
        continue;
      }
      if (std::exchange(items_[number].done, true)) continue;
      Item item = items_[number];
      if (item.state != kExit) {
        expand(number, item);
      } else if (item.call > 0) {
        calls_[item.call].exits.push_back(number);
        for (const Caller& caller : calls_[item.call].callers)
          if (!resume(caller, number)) break;
      } else {
        goal_ = number;
        limit_ = std::min(limit_, item.excess + beam);
      }
    }
    if (goal_ < 0) throw TooLarge("the scores are too large for the bounds' precision");
    return true;
  }

  // The derivations that a successful `run` found. Each item is a node, so rules are binarized.
  Forest forest() {
    forest_.words = chart_.words;
    numbers_.assign(items_.size(), -1);
    node(goal_);
    return std::move(forest_);
  }

 private:
  static constexpr int kExit = -1;

  // A node of a cell's prefix tree.
  struct State {
    int symbol = 0;                // the run or lower cell that leads here
    float excess = 0;              // of the best application through here, above the cell's best
    bool pointers = false;         // whether the children's symbols are cells, and not runs
    Range applications, children;  // the applications that end here; the children, best first
  };
  // A boundary state with its whole history. Its multiplier is that of the graph's state, whose
  // history is `truncated`, plus the cost of that truncation.
  struct Boundary {
    int history, truncated;
    float multiplier;
  };
  // A state of a called cell's tree, or kExit, reached in one boundary state.
  struct Item {
    int call, state, boundary;
    int back_pointers;  // the head of its list of back-pointers
    float excess;       // from the start of the call
    bool done;
  };
  // A step from the item `left`, which is -1 at the start of a call. If `right` is negative, the
  // step crosses a lower cell that ended in the item ~right. Otherwise `right` is the run that it
  // reads or, for a step to kExit, the application that it completes.
  struct BackPointer {
    int left, right, previous = -1;
  };
  // An item that waits for a call to end, and the state in which it then goes on.
  struct Caller {
    int item, state;
    float excess;
  };
  struct Call {
    float outside;  // the excess of the best path to the start of the call
    std::vector<Caller> callers;
    std::vector<int> exits;
  };
  // Expand `item`; or, if `child` is not -1, take the pointer arc to that state.
  struct Task {
    float total;
    int item, child;
    bool operator<(const Task& other) const { return total > other.total; }
  };
  // The result of reading a run: where it ends, its excess over its relaxed cost, and its true
  // cost.
  struct Crossing {
    int boundary;
    float excess;
    double cost;
  };

  void spend_step() {
    budget_.spend(kWorkPerStep);
    work_ += kWorkPerStep;
  }

  int symbol(int application, int depth) const {
    return runs_.symbols[applications_[application].symbols.first + depth];
  }

  // Builds the tree below `state` from sorted applications that agree on `depth` symbols.
  void grow(int state, Range applications, int depth) {
    int at = applications.first, first = count(tree_);
    while (at < applications.last && applications_[at].symbols.size() == depth) ++at;
    tree_[state].applications = {applications.first, at};
    while (at < applications.last) {
      State child{symbol(at, depth), kNever, depth % 2 == 0, {at, at}, {}};
      for (; at < applications.last && symbol(at, depth) == child.symbol; ++at)
        child.excess = std::min(child.excess, float(relaxation_.above_best(applications_[at])));
      child.applications.last = at;
      if (child.excess < kNever) tree_.push_back(child);
    }
    std::stable_sort(tree_.begin() + first, tree_.end(),
                     [](const State& a, const State& b) { return a.excess < b.excess; });
    Range children = tree_[state].children = {first, count(tree_)};
    for (int child = children.first; child < children.last; ++child)
      grow(child, tree_[child].applications, depth + 1);
  }

  // The number of the boundary state with this history, for which the graph has the `truncated`
  // one; or -1 if only pruned applications could use it.
  int boundary(int point, int history, int truncated) {
    int node = graph_.boundary(point, truncated);
    if (node < 0 || relaxation_.multiplier(node) == kNever) return -1;
    int& number = boundary_numbers_[pack(node, history)];
    if (number < 0) {
      number = count(boundaries_);
      float truncation = float(histories_.truncation_cost(history, truncated));
      boundaries_.push_back({history, truncated, relaxation_.multiplier(node) + truncation});
    }
    return number;
  }

  // `find_crossing` with a cache, since many calls read one run from one boundary state.
  Crossing cross(int from, int number) {
    if (number == WordRuns::kEmptyRun) return {from, 0, 0};
    int& known = crossing_numbers_[pack(from, number)];
    if (known < 0) {
      known = count(crossings_);
      crossings_.push_back(find_crossing(from, number));
    }
    return crossings_[known];
  }

  // Reads a run from the boundary state `from`, with the real language model.
  Crossing find_crossing(int from, int number) {
    const WordRuns::Run& word_run = runs_.runs[number];
    Boundary start = boundaries_[from];
    Histories::Step after = read(start.history, word_run.words);
    Histories::Step folded = histories_.fold_after(word_run, after.history);
    int in_graph = read(start.truncated, word_run.words).history;
    in_graph = histories_.fold_after(word_run, in_graph).history;
    if (!word_run.words.empty()) in_graph = histories_.truncate(in_graph).history;
    int to = boundary(word_run.to, folded.history, in_graph);
    if (to < 0) return {-1, kNever, 0};
    double cost = on_grid(after.cost + folded.cost);
    float excess = float(cost) + boundaries_[to].multiplier - start.multiplier -
                   relaxation_.relaxed_cost(number);
    return {to, std::max(0.0f, excess), cost};  // only rounding can make it negative
  }

  // Histories::read, with a cache.
  Histories::Step read(int history, const std::vector<int>& words) {
    if (words.empty()) return {history, 0};
    uint64_t key = history;
    for (int word : words) key = mix(key, word);
    int& known = reading_numbers_[key];
    if (known < 0) {
      known = count(readings_);
      readings_.push_back(histories_.read(history, words));
    }
    return readings_[known];
  }

  // Records a path to an item, and queues the item if the path is its best. Returns false if the
  // path is beyond the limit.
  bool relax(int call, int state, int boundary, float excess, BackPointer back_pointer) {
    spend_step();
    float total = calls_[call].outside + excess;
    if (total > limit_) return false;
    int& number = item_numbers_[mix(boundary, pack(call, state))];
    if (number < 0) {
      number = count(items_);
      items_.push_back({call, state, boundary, -1, kNever, false});
    }
    Item& item = items_[number];
    back_pointer.previous = item.back_pointers;
    item.back_pointers = count(back_pointers_);
    back_pointers_.push_back(back_pointer);
    if (excess < item.excess && !item.done) {
      item.excess = excess;
      queue_.push({total, number, -1});
    }
    return true;
  }

  void expand(int number, Item item) {
    State state = tree_[item.state];
    float base = item.excess - state.excess, outside = calls_[item.call].outside;
    for (int application = state.applications.first; application < state.applications.last;
         ++application)
      relax(item.call, kExit, item.boundary,
            base + float(relaxation_.above_best(applications_[application])),
            {number, application});
    if (state.pointers) return offer(number, state.children.first);
    for (int child = state.children.first; child < state.children.last; ++child) {
      float excess = base + tree_[child].excess;
      if (outside + excess > limit_) break;
      Crossing step = cross(item.boundary, tree_[child].symbol);
      relax(item.call, child, step.boundary, excess + step.excess, {number, tree_[child].symbol});
    }
  }

  float excess_after(const Item& item, int child) const {
    return item.excess - tree_[item.state].excess + tree_[child].excess;
  }

  // Queues a pointer arc instead of taking it at once, so that a call's first caller is its best.
  void offer(int number, int child) {
    const Item& item = items_[number];
    if (child < tree_[item.state].children.last)
      queue_.push({calls_[item.call].outside + excess_after(item, child), number, child});
  }

  // Takes a pointer arc: starts or joins the lower cell's call, and queues the item's next arc.
  void call(int number, int child) {
    Item item = items_[number];
    Caller caller{number, child, excess_after(item, child)};
    int& known = call_numbers_[pack(tree_[child].symbol, item.boundary)];
    if (known < 0) {
      known = count(calls_);
      calls_.push_back({calls_[item.call].outside + caller.excess, {}, {}});
      relax(known, tree_[child].symbol, item.boundary, 0, {-1, WordRuns::kEmptyRun});
    }
    calls_[known].callers.push_back(caller);
    for (int exit : calls_[known].exits)
      if (!resume(caller, exit)) break;
    offer(number, child + 1);
  }

  bool resume(const Caller& caller, int exit) {
    return relax(items_[caller.item].call, caller.state, items_[exit].boundary,
                 caller.excess + items_[exit].excess, {caller.item, ~exit});
  }

  // The item's node in the forest, which is added after all the nodes below it.
  int node(int number) {
    if (numbers_[number] >= 0) return numbers_[number];
    checkpoint_();
    const Item& item = items_[number];
    for (int p = item.back_pointers; p >= 0; p = back_pointers_[p].previous) {
      if (back_pointers_[p].left >= 0) node(back_pointers_[p].left);
      if (back_pointers_[p].right < 0) node(~back_pointers_[p].right);
    }
    Forest::Node made{-1, {count(forest_.edges), 0}, kInfinity};
    for (int p = item.back_pointers; p >= 0; p = back_pointers_[p].previous) {
      auto [left, right, previous] = back_pointers_[p];
      Forest::Edge edge{-1, {count(forest_.symbols), 0}, 0};
      if (left >= 0) forest_.symbols.push_back(~numbers_[left]);
      if (right < 0) {
        forest_.symbols.push_back(~numbers_[~right]);
      } else if (item.state == kExit) {
        edge.rule = applications_[right].rule;
        if (edge.rule >= 0) edge.cost = chart_.rules[edge.rule].cost;
      } else if (left >= 0) {
        edge.cost = cross(items_[left].boundary, right).cost;
        for (int word : runs_.runs[right].words)
          if (word != runs_.end_word) forest_.symbols.push_back(word);
      }
      edge.symbols.last = count(forest_.symbols);
      forest_.add(made, edge);
    }
    forest_.nodes.push_back(made);
    return numbers_[number] = forest_.root();
  }

  const Chart& chart_;
  const WordRuns& runs_;
  Histories& histories_;
  const Relaxation& relaxation_;
  Budget& budget_;
  const RunGraph& graph_;
  std::vector<WordRuns::Application> applications_;
  std::vector<State> tree_;  // state c is the root of cell c
  std::vector<Histories::Step> readings_;
  std::vector<Boundary> boundaries_;
  std::vector<Crossing> crossings_;
  std::vector<Item> items_;
  std::vector<BackPointer> back_pointers_;
  std::vector<Call> calls_;
  IndexMap boundary_numbers_, reading_numbers_, crossing_numbers_, item_numbers_, call_numbers_;
  std::priority_queue<Task> queue_;
  float limit_ = 0;   // the largest excess that is still of interest
  int64_t work_ = 0;  // spent so far
  int goal_ = -1;     // the item that ends the whole sentence
  Checkpoint checkpoint_;
  Forest forest_;
  std::vector<int> numbers_;  // by item: its node
};

}  // namespace

std::optional<Forest> search_best_first(const Chart& chart, const WordRuns& runs,
                                        Histories& histories, const Relaxation& relaxation,
                                        double beam, Allowance allowance, Budget& budget) {
  AStar search(chart, runs, histories, relaxation, budget);
  if (!search.run(relaxation.gap(), float(beam), allowance)) return std::nullopt;
  return search.forest();
}

}  // namespace hifst
