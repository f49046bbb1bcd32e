// Python's view of acceptors, the searches and alignment mode.
#include <utility>

#include "bindings/binding.h"
#include "exact/exact.h"
#include "lattice/cells.h"
#include "lattice/forest.h"
#include "lattice/paths.h"
#include "lattice/pool.h"
#include "search/cube.h"
#include "search/search.h"

namespace hifst {
namespace {

using Words = std::vector<std::string>;

Acceptor from_arrays(int start, Input<double> final, Input<int32_t> source, Input<int32_t> target,
                     Input<int32_t> label, Input<double> cost, Words words) {
  Acceptor machine{std::move(words), {view(final).begin(), view(final).end()}, {}, {}, start};
  for (size_t a = 0; a < source.size(); ++a) {
    Acceptor::Arc arc{source(a), view(target)[a], view(label)[a], view(cost)[a]};
    if (std::max<unsigned>(arc.from, arc.to) >= final.size() ||
        unsigned(arc.label) >= machine.words.size())
      throw std::invalid_argument("an arc's label or state is out of range");
    machine.arcs.push_back(arc);
  }
  machine.index();
  return machine;
}

nb::tuple to_arrays(const Acceptor& machine) {
  std::vector<int32_t> source, target, label;
  std::vector<double> cost;
  for (const Acceptor::Arc& arc : machine.arcs) {
    source.push_back(arc.from);
    target.push_back(arc.to);
    label.push_back(arc.label);
    cost.push_back(arc.cost);
  }
  return nb::make_tuple(to_numpy(machine.final), to_numpy(std::move(source)),
                        to_numpy(std::move(target)), to_numpy(std::move(label)),
                        to_numpy(std::move(cost)));
}

// Makes tuples of words, with one Python string for all the uses of a word.
class WordTuples {
 public:
  explicit WordTuples(const Words& words) : words_(words), texts_(words.size()) {}

  nb::tuple operator()(const std::vector<int>& labels) {
    nb::list words;
    for (int label : labels) {
      if (!texts_[label].is_valid()) texts_[label] = nb::cast(words_[label]);
      words.append(texts_[label]);
    }
    return nb::tuple(words);
  }

 private:
  const Words& words_;
  std::vector<nb::object> texts_;
};

nb::list list_paths(const Acceptor& lattice, int k) {
  WordTuples tuple_of(lattice.words);
  nb::list result;
  for (const Path& path : without_gil([&] { return best_paths(lattice, k); }))
    result.append(nb::make_tuple(tuple_of(path.labels), path.cost));
  return result;
}

void bind_acceptor(nb::module_& module) {
  nb::class_<Acceptor>(module, "Acceptor")
      .def("__init__",
           [](Acceptor* self, nb::bytes fst, Words words) {
             new (self) Acceptor(Acceptor::from_fst(view(fst), std::move(words)));
           })
      .def_static("from_arrays", &from_arrays, "start"_a, "final"_a, "source"_a, "target"_a,
                  "label"_a, "cost"_a, "words"_a)
      .def("arrays", &to_arrays)
      .def("best_paths", &list_paths, "k"_a)
      .def_ro("words", &Acceptor::words)
      .def_prop_ro("num_arcs", [](const Acceptor& machine) { return machine.arcs.size(); })
      .def("to_fst", [](const Acceptor& machine) {
        std::string bytes = machine.to_fst();
        return nb::bytes(bytes.data(), bytes.size());
      });
  module.def("sum_paths", &sum_paths, "machine"_a, "scale"_a, "max_work"_a, NoGil());
  module.def(
      "cell_lattices",
      [](const Chart& chart, const Input<double>& word_costs, double sum_scale, int max_arcs) {
        return cell_lattices(chart, view(word_costs), sum_scale, max_arcs);
      },
      "chart"_a, "word_costs"_a, "sum_scale"_a, "max_arcs"_a, NoGil());
  module.def("compose", &compose, "machine"_a, "model"_a, "sentence"_a, "max_arcs"_a, NoGil());
}

void bind_search(nb::module_& module) {
  nb::class_<WordGraph>(module, "WordGraph")
      .def_ro("graph", &WordGraph::graph)
      .def_ro("cost", &WordGraph::cost)
      .def_ro("beam", &WordGraph::beam)
      .def_ro("narrowest_width", &WordGraph::narrowest_width);
  module.def(
      "search",
      [](const Chart& chart, const TargetModel& model, int hypotheses, float width, float widening,
         float final_width, int min_hypotheses, float estimate_margin, float unigram_share,
         float beam, double max_graph_size, int max_steps) {
        return search(chart, model,
                      {hypotheses, width, widening, final_width, min_hypotheses, estimate_margin,
                       unigram_share, beam, max_graph_size, max_steps});
      },
      "chart"_a, "model"_a, "hypotheses"_a, "width"_a, "widening"_a, "final_width"_a,
      "min_hypotheses"_a, "estimate_margin"_a, "unigram_share"_a, "beam"_a, "max_graph_size"_a,
      "max_steps"_a, NoGil());
  module.def(
      "intersect",
      [](const Chart& chart, const TargetModel& model, bool cube, int pops, int items,
         double threshold, double margin, int max_edges) {
        return intersect(chart, model, {cube, pops, items, threshold, margin, max_edges});
      },
      "chart"_a, "model"_a, "cube"_a, "pops"_a, "items"_a, "threshold"_a, "margin"_a, "max_edges"_a,
      NoGil());
  module.def("search_exactly", &search_exactly, "chart"_a, "model"_a, "known"_a, "beam"_a,
             "margin"_a, "budget"_a, NoGil());
  module.def("best_strings", &best_strings, "chart"_a, "model"_a, "k"_a, "max_edges"_a, NoGil());
}

// For each derivation: its words, its rules, its score, and the features that are not 0. `names`
// and `weights` start with the chart's features. `word_features` has the place there of each value
// of `Scorer::features`, and `per_word` is the word penalty's value for one word.
nb::list describe(const Forest& forest, const Chart& chart, const TargetModel& model, int k,
                  bool distinct, const std::vector<nb::str>& names, Input<double> weights,
                  const std::vector<int>& word_features, double per_word) {
  struct Described {
    std::vector<int> words, rules;
    std::vector<std::pair<int, double>> features;
    double score = 0;
  };
  std::vector<Described> all;
  without_gil([&] {
    Scorer scorer(model, forest.words);
    std::vector<double> sums(names.size());
    std::vector<int> touched;
    for (Derivation& derivation : best_derivations(forest, k, distinct)) {
      check_cancelled();
      Described& described = all.emplace_back();
      auto add = [&](int id, double value) {
        if (id < 0) return;
        if (!sums.at(id)) touched.push_back(id);
        sums[id] += value;
      };
      std::vector<double> of_words = scorer.features(derivation.words);
      of_words.back() *= per_word;
      for (int n = 0; n < count(of_words); ++n) add(word_features.at(n), of_words[n]);
      size_t before_rules = touched.size();
      for (int edge : derivation.edges)
        if (int rule = forest.edges[edge].rule; rule >= 0)
          described.rules.push_back(rule), chart.each_feature(rule, add);
      std::sort(touched.begin() + before_rules, touched.end());
      for (int id : touched)
        if (double value = std::exchange(sums[id], 0))
          described.features.emplace_back(id, value), described.score += view(weights)[id] * value;
      touched.clear();
      described.words = std::move(derivation.words);
    }
  });
  WordTuples tuple_of(forest.words);
  nb::list result;
  for (const Described& described : all) {
    nb::dict features;
    for (auto [id, value] : described.features) features[names[id]] = value;
    result.append(
        nb::make_tuple(tuple_of(described.words), described.score, features, described.rules));
  }
  return result;
}

void bind_alignment(nb::module_& module) {
  nb::enum_<Semiring>(module, "Semiring")
      .value("TROPICAL", Semiring::kTropical)
      .value("LOG_AT_TOP", Semiring::kLogAtTop)
      .value("LOG", Semiring::kLog);
  nb::class_<Forest>(module, "Forest")
      .def("__len__", [](const Forest& forest) { return forest.edges.size(); })
      .def("count", &count_derivations, NoGil())
      .def("expected_features", &expected_features, "chart"_a, "scale"_a, "features"_a, NoGil())
      .def("derivations", &describe, "chart"_a, "model"_a, "k"_a, "distinct"_a, "names"_a,
           "weights"_a, "word_features"_a, "per_word"_a)
      .def(
          "expand",
          [](const Forest& forest, const Chart& chart, double beam, int max_arcs) {
            return expand(forest, count(chart.rules), beam, max_arcs);
          },
          "chart"_a, "beam"_a, "max_arcs"_a, NoGil())
      .def("determinize", &determinize, "beam"_a, "max_edges"_a, "semiring"_a, "scale"_a,
           "max_work"_a, NoGil());
  nb::class_<Aligner>(module, "Aligner")
      .def(nb::init<const Chart&, const Acceptor&>(), nb::keep_alive<1, 2>(), NoGil())
      .def("covers", &Aligner::covers)
      .def("align", &Aligner::align, "targets"_a, "limit"_a, "max_edges"_a, NoGil())
      .def(
          "align_string",
          [](const Aligner& aligner, const Words& words, double limit, int max_edges) {
            return aligner.align(Acceptor::chain(words), limit, max_edges);
          },
          "words"_a, "limit"_a, "max_edges"_a, NoGil());
}

}  // namespace

void bind_decoding(nb::module_& module) {
  bind_acceptor(module);
  bind_search(module);
  bind_alignment(module);
}

}  // namespace hifst
