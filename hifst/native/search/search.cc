// A beam search over the RTN of rtn.h that advances one target word at a time, as Earley's
// algorithm does. search.h says how to call it.
//
// Crossing a pointer arc is a call of the lower cell. All the paths that enter a cell after the
// same number of words and with the same language model history share one call, and return from it
// to each caller, so no path carries a stack.
//
// A step takes the hypotheses of n words to those of n + 1. Calls and returns read no word and so
// keep the history. Therefore a step sorts its hypotheses into groups by history, and closes one
// group at a time. To close a group is to follow calls and returns, cheapest first, up to the arcs
// that read a word; each of those makes a hypothesis for the next step. Each state that a call
// reaches on the way is an item, and an exit item is one in which the called cell has ended.
// These groups have nothing to do with the chart's rule groups.
//
// Costs are those of the RTN, which have the outside estimate built in. A "total" is such a cost
// from the start of the sentence, and all pruning compares totals.
#include "search/search.h"

#include <queue>

#include "base/cancel.h"
#include "search/group_graph.h"
#include "search/rtn.h"

namespace hifst {
namespace {

constexpr float kNever = float(kInfinity);
// Totals that differ by less than this share, about two units in a float's last place, are ties.
constexpr float kRounding = 2e-7f;
// Memory is reserved in advance for at most so many hypotheses a word, and so many words. These
// round figures only save reallocation; the arrays grow past them as needed.
constexpr int kReservedHypotheses = 10'000, kReservedWords = 50;

class Search {
 public:
  Search(const Chart& chart, const TargetModel& model, const SearchBounds& bounds)
      : chart_(chart),
        bounds_(bounds),
        scorer_(model, chart.words),
        rtn_(chart, scorer_, bounds.unigram_share),
        latest_call_(chart.cells.size(), -1) {
    least_word_cost_ = kNever;
    for (int word = 1; word < count(chart.words); ++word)
      least_word_cost_ = std::min<float>(least_word_cost_, scorer_.fixed(word));
  }

  WordGraph run() {
    size_t likely = size_t(2) * std::min(bounds_.hypotheses, kReservedHypotheses) *
                    std::min(chart_.cells.back().end, kReservedWords);
    items_.reserve(likely), back_pointers_.reserve(likely), callers_.reserve(likely);
    items_.push_back({-1, -1, -1, -1, kNever});  // kGoal
    begin_group(scorer_.start());
    calls_.push_back({0, 0, 0, -1});  // kTop
    relax(kTop, rtn_.start(chart_.top()), {0, -1, kNoWord});
    close_group();
    while (!next_.empty()) step();
    // Pruning always spares one path, unless rounding errors are larger than its margins.
    if (items_[kGoal].back_pointers < 0) refuse_scores();
    return word_graph();
  }

 private:
  static constexpr int kGoal = 0;  // the item in which every finished translation ends
  static constexpr int kTop = 0;   // the call of the top cell
  static constexpr int kNoWord = 0;

  // A state of a called cell, reached in one group: after so many words, with one history.
  struct Item {
    int call, state, group;
    int back_pointers;  // the head of its list of back-pointers, or -1
    float cost;         // of the best path from the start of the call
  };
  // A step that reaches an item from the item `left`, which is -1 at the start of a call. If
  // `right` is negative, the step reads the word ~right. If positive, it crosses a lower cell that
  // ended in the exit item `right`. If kNoWord, it ends a cell, or joins two recombined exits.
  struct BackPointer {
    float cost;  // of the item by this step
    int left, right;
    int previous = -1;  // the next in the item's list
  };
  // A cell that was entered in one group.
  struct Call {
    float outside;                  // the best caller's cost so far, plus its estimate for the rest
    int first_caller, last_caller;  // the ends of a list, best first
    int empty_exit;                 // an exit item that was reached without reading a word, or -1
  };
  // An item that took the pointer arc `arc`, and goes on whenever the lower cell ends.
  struct Caller {
    int item, call, arc;
    int next;       // in the called cell's list of callers
    float cost;     // from the start of the caller's call, with the arc
    float outside;  // the same from the start of the sentence
  };
  // A path that has just read a word by `arc`. It becomes an item if it survives pruning.
  struct Hypothesis {
    float total;
    int history, call, arc;
    BackPointer back_pointer;
  };
  // Expand `item`; or, if `arc` is not -1, take that pointer arc from it.
  struct Task {
    float total;
    int item, arc;
    bool operator<(const Task& other) const { return total > other.total; }
  };

  // Prunes the waiting hypotheses, and extends the rest by one word.
  void step() {
    keep_best();
    narrowest_width_ = std::min(narrowest_width_, threshold_ - best_);
    width_ = bounds_.width;
    if (count(next_) == bounds_.hypotheses)
      width_ = std::min(width_, threshold_ - best_ + bounds_.widening);
    current_.swap(next_);
    next_.clear(), group_numbers_.clear();
    std::vector<std::pair<float, int>> groups;  // the best total, and the last hypothesis
    previous_in_group_.resize(current_.size());
    for (int i = 0; i < count(current_); ++i) {
      int& group = group_numbers_[current_[i].history];
      if (group < 0) {
        group = count(groups);
        groups.emplace_back(kNever, -1);
      }
      previous_in_group_[i] = groups[group].second;
      groups[group] = {std::min(groups[group].first, current_[i].total), i};
    }
    std::sort(groups.begin(), groups.end());  // the best groups set the threshold for the rest
    threshold_ = best_ = kNever;
    leaders_.clear();
    note_goal();
    for (auto [total, last] : groups) {
      if (total > threshold_ + bounds_.estimate_margin) break;
      begin_group(current_[last].history);
      current_total_ = total;
      for (int i = last; i >= 0; i = previous_in_group_[i])
        relax(current_[i].call, rtn_.follow(current_[i].arc), current_[i].back_pointer);
      close_group();
    }
  }

  // Tightens the pruning threshold, given the total of a new hypothesis or a finished translation.
  void note_total(float total) {
    best_ = std::min(best_, total);
    float cutoff = best_ + width_;
    if (bounds_.min_hypotheses) {
      if (count(leaders_) == bounds_.min_hypotheses && total < leaders_.front()) {
        std::pop_heap(leaders_.begin(), leaders_.end());
        leaders_.pop_back();
      }
      if (count(leaders_) < bounds_.min_hypotheses) {
        leaders_.push_back(total);
        std::push_heap(leaders_.begin(), leaders_.end());
      }
      float last_leader = count(leaders_) == bounds_.min_hypotheses ? leaders_.front() : kNever;
      cutoff = std::clamp(last_leader, cutoff, cutoff + bounds_.beam);
    }
    threshold_ = std::min(threshold_, cutoff);
  }

  void note_goal() {
    note_total(items_[kGoal].cost);
    threshold_ = std::min(threshold_, items_[kGoal].cost + bounds_.final_width);
  }

  // Prunes `next_` to the limit on hypotheses, and to the threshold.
  void keep_best() {
    int ties = count(next_);  // how many may stay whose total equals the threshold
    if (count(next_) > bounds_.hypotheses) {
      totals_.resize(next_.size());
      for (size_t i = 0; i < next_.size(); ++i) totals_[i] = next_[i].total;
      auto last = totals_.begin() + bounds_.hypotheses - 1;
      std::nth_element(totals_.begin(), last, totals_.end());
      if (*last <= threshold_) {
        threshold_ = *last;
        ties = int(std::count(totals_.begin(), last + 1, threshold_));
      }
    }
    size_t kept = 0;
    for (const Hypothesis& hypothesis : next_) {
      bool stays = hypothesis.total < threshold_;
      if (hypothesis.total == threshold_) stays = ties-- > 0;
      next_[kept] = hypothesis, kept += stays;
    }
    next_.resize(kept);
  }

  void begin_group(int history) {
    if (back_pointers_.size() + callers_.size() > size_t(bounds_.max_steps))
      throw TooLarge("the search passes " + std::to_string(bounds_.max_steps) + " steps");
    histories_.push_back(history);
    scorer_.enter(history);
    item_numbers_.clear();
    first_call_ = count(calls_);
  }

  // The largest total that a path may have between two words. The first group has no limit: it
  // opens every cell that can start the sentence, glue cells included, and to prune those would fix
  // how the whole sentence is cut into spans before any word is scored.
  float limit() const {
    return histories_.size() == 1 ? kNever : threshold_ + bounds_.estimate_margin;
  }

  // Does the current group's tasks, cheapest first, until the rest are beyond the limit.
  void close_group() {
    while (!ties_.empty() || (!tasks_.empty() && tasks_.front().total <= limit())) {
      checkpoint_();
      bool tied = !ties_.empty();
      if (!tied) {
        current_total_ = tasks_.front().total;
        std::pop_heap(tasks_.begin(), tasks_.end());
      }
      std::vector<Task>& from = tied ? ties_ : tasks_;
      Task task = from.back();
      from.pop_back();
      const Item& item = items_[task.item];
      if (task.arc >= 0) call(task);
      else if (task.total > calls_[item.call].outside + item.cost) continue;  // improved since
      else if (item.state == Rtn::kExit) leave(task.item);
      else expand(task);
    }
    tasks_.clear();
  }

  void schedule(Task task) {
    if (task.total > limit()) return;
    // The best arc into a cell and out of it leaves the total as it is. So most tasks tie with the
    // one in hand, and can skip the heap.
    if (task.total <= current_total_ + kRounding * std::abs(current_total_))
      return ties_.push_back(task);
    tasks_.push_back(task);
    std::push_heap(tasks_.begin(), tasks_.end());
  }

  // Records a back-pointer, and returns whether it is the item's best so far. Where only the best
  // path is wanted, worse ones are not stored.
  bool attach(int item, BackPointer back_pointer) {
    if (!bounds_.max_graph_size && back_pointer.cost >= items_[item].cost) return false;
    back_pointer.previous = items_[item].back_pointers;
    items_[item].back_pointers = count(back_pointers_);
    back_pointers_.push_back(back_pointer);
    if (back_pointer.cost >= items_[item].cost) return false;
    items_[item].cost = back_pointer.cost;
    return true;
  }

  // Reaches a state of a call in the current group, and schedules the item if its cost improved.
  void relax(int call, int state, BackPointer back_pointer) {
    float total = calls_[call].outside + back_pointer.cost;
    if (total > limit()) return;
    int& item = item_numbers_[pack(call, state)];
    if (item < 0) {
      item = count(items_);
      items_.push_back({call, state, count(histories_) - 1, -1, kNever});
    }
    if (attach(item, back_pointer)) schedule({total, item, -1});
  }

  // Makes a hypothesis of each word arc, schedules the cheapest pointer arc, and ends the cell if
  // the state is final.
  void expand(Task task) {
    Item item = items_[task.item];
    Rtn::State state = rtn_.state(item.state);
    for (int a = state.words.first; a < state.words.last; ++a) {
      const Rtn::Arc& arc = rtn_.arc(a);
      if (task.total + arc.cost + least_word_cost_ > threshold_) break;
      float cost = arc.cost + scorer_.cost(arc.label), total = task.total + cost;
      if (total > threshold_) continue;
      next_.push_back({total,
                       scorer_.next(arc.label),
                       item.call,
                       a,
                       {item.cost + cost, task.item, ~arc.label}});
      note_total(total);
      // Pruning takes linear time, so it waits until the list is a quarter over its limit.
      if (count(next_) - bounds_.hypotheses > bounds_.hypotheses / 4) keep_best();
    }
    if (state.pointers.size())
      schedule({task.total + rtn_.arc(state.pointers.first).cost, task.item, state.pointers.first});
    if (state.final < kNever)
      relax(item.call, Rtn::kExit, {item.cost + state.final, task.item, kNoWord});
  }

  // Takes a pointer arc: starts the lower cell's call, or joins the one that this group has
  // started. Then schedules the item's next cheapest pointer arc.
  void call(Task task) {
    Item item = items_[task.item];
    Rtn::Arc arc = rtn_.arc(task.arc);
    int caller = count(callers_);
    callers_.push_back({task.item, item.call, task.arc, -1, item.cost + arc.cost, task.total});
    if (int& latest = latest_call_[arc.label]; latest < first_call_) {
      latest = count(calls_);
      calls_.push_back({task.total, caller, caller, -1});
      relax(latest, rtn_.start(arc.label), {0, -1, kNoWord});
    } else {
      Call& shared = calls_[latest];
      callers_[shared.last_caller].next = caller;
      shared.last_caller = caller;
      if (shared.empty_exit >= 0) resume(callers_[caller], shared.empty_exit);
    }
    if (task.arc + 1 < rtn_.state(item.state).pointers.last)
      schedule({calls_[item.call].outside + item.cost + rtn_.arc(task.arc + 1).cost, task.item,
                task.arc + 1});
  }

  // A cell has ended: resumes its callers or, for the top cell, finishes a translation.
  void leave(int exit) {
    Item item = items_[exit];
    if (item.call == kTop) {
      attach(kGoal, {item.cost + float(scorer_.finish(histories_.back())), exit, kNoWord});
      note_goal();
      return;
    }
    if (item.call >= first_call_) calls_[item.call].empty_exit = exit;
    else if (!recombine(exit)) return;
    for (int c = calls_[item.call].first_caller; c >= 0; c = callers_[c].next) {
      if (callers_[c].outside + item.cost > limit()) break;
      resume(callers_[c], exit);
    }
  }

  // A call may end in the same history after different numbers of words, and both exits then have
  // the same future. The worse becomes a back-pointer of the better, so its strings stay in the
  // result. Returns whether the search goes on from `exit`.
  bool recombine(int exit) {
    int& known = exits_[pack(items_[exit].call, histories_.back())];
    if (known >= 0 && known != exit && items_[known].cost <= items_[exit].cost) {
      // All that followed the better exit may have been pruned, and the search must not die out.
      if (best_ == kNever) return true;
      attach(known, {items_[exit].cost, exit, kNoWord});
      return false;
    }
    if (known >= 0 && known != exit) attach(exit, {items_[known].cost, known, kNoWord});
    known = exit;
    return true;
  }

  void resume(const Caller& caller, int exit) {
    relax(caller.call, rtn_.follow(caller.arc),
          {caller.cost + items_[exit].cost, caller.item, exit});
  }

  // Follows back-pointers from the goal: first those of the best path, then the others in order of
  // the cost above the best of the best path through each. The words that it meets become arcs
  // between groups, and recombined exits merge their groups.
  WordGraph word_graph() {
    GroupGraph graph(histories_);
    std::vector<int> stack{kGoal};
    std::vector<bool> reached(items_.size());
    // A back-pointer that is not its item's best.
    struct Alternative {
      float above_best;
      int item, back_pointer;
      bool operator<(const Alternative& other) const { return above_best > other.above_best; }
    };
    std::priority_queue<Alternative> queue;
    auto take = [&](int item, const BackPointer& back_pointer) {
      if (back_pointer.left < 0) return;
      int from = items_[back_pointer.left].group;
      if (item == kGoal) graph.set_final(from);
      else if (back_pointer.right < 0) graph.add_arc(from, items_[item].group, ~back_pointer.right);
      else if (back_pointer.right == kNoWord && from != items_[item].group)
        graph.add_recombination(from, items_[item].group);
      stack.push_back(back_pointer.left);
      if (back_pointer.right > 0) stack.push_back(back_pointer.right);
    };
    // Takes the best back-pointer of each item on the stack, and queues the others.
    auto trace = [&](float above_best) {
      while (!stack.empty()) {
        int item = stack.back();
        stack.pop_back();
        if (reached[item]) continue;
        reached[item] = true;
        int best = -1;  // the first found of the cheapest, which is never a recombined exit
        for (int p = items_[item].back_pointers; p >= 0; p = back_pointers_[p].previous)
          if (back_pointers_[p].cost == items_[item].cost) best = p;
        take(item, back_pointers_[best]);
        for (int p = items_[item].back_pointers; p >= 0; p = back_pointers_[p].previous)
          if (float total = above_best + (back_pointers_[p].cost - items_[item].cost);
              p != best && total <= bounds_.beam)
            queue.push({total, item, p});
      }
    };
    trace(0);
    for (double taken = 0; !queue.empty() && taken * graph.num_arcs() < bounds_.max_graph_size;
         ++taken) {
      checkpoint_();
      Alternative alternative = queue.top();
      queue.pop();
      take(alternative.item, back_pointers_[alternative.back_pointer]);
      trace(alternative.above_best);
    }
    return {graph.acceptor(scorer_, chart_.words), double(rtn_.estimate()) + items_[kGoal].cost,
            queue.empty() ? bounds_.beam : queue.top().above_best, narrowest_width_};
  }

  const Chart& chart_;
  const SearchBounds bounds_;
  Scorer scorer_;
  Rtn rtn_;
  float least_word_cost_;  // the least cost of any word, leaving out what its history adds
  Checkpoint checkpoint_;

  std::vector<Item> items_;
  std::vector<BackPointer> back_pointers_;
  std::vector<Call> calls_;
  std::vector<Caller> callers_;
  std::vector<int> histories_;  // by group
  IndexMap exits_;              // the best exit item, by call and history

  // The current step.
  std::vector<Hypothesis> current_, next_;  // those that it extends, and those that it makes
  std::vector<float> totals_;               // scratch for `keep_best`
  std::vector<int> previous_in_group_;      // by index in `current_`: a list for each group
  IndexMap group_numbers_;                  // by history, in the current step
  float threshold_ = kNever;                // what a hypothesis must beat to enter `next_`
  float best_ = kNever;          // the least total in `next_`, or of a finished translation
  std::vector<float> leaders_;   // a heap of the `min_hypotheses` least such totals
  float width_ = bounds_.width;  // how far above `best_` the threshold lies at most
  float narrowest_width_ = kNever;

  // The current group.
  std::vector<Task> tasks_;  // a heap
  std::vector<Task> ties_;   // a stack of the tasks whose total equals that of the task in hand
  float current_total_ = 0;  // the total of the task in hand
  IndexMap item_numbers_;    // its items, by call and state
  std::vector<int> latest_call_;  // each cell's latest call
  int first_call_ = 0;            // calls from this one on were started in this group
};

}  // namespace

WordGraph search(const Chart& chart, const TargetModel& model, const SearchBounds& bounds) {
  if (chart.cells.empty()) throw std::invalid_argument("the chart holds no parse");
  return Search(chart, model, bounds).run();
}

}  // namespace hifst
