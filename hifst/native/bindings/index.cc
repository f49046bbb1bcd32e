// Python bindings for word alignment, the indexed corpus and learned pairs.
#include "bindings/binding.h"
#include "index/patterns.h"
#include "index/sentence_rules.h"
#include "train/word_classes.h"
#include "train/word_sampler.h"

namespace hifst {
namespace {

// Arrays of structs cross the boundary as their bytes.
template <class T>
nb::object bytes_to_numpy(std::vector<T>& values) {
  auto* owned = new std::vector<T>(std::move(values));
  owned->reserve(1);
  nb::capsule owner(owned, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return nb::cast(nb::ndarray<nb::numpy, uint8_t, nb::ndim<1>>(owned->data(),
                                                               {owned->size() * sizeof(T)}, owner));
}

template <class T>
void view_bytes(const nb::dict& arrays, const char* name, Array<T>& array) {
  Array<uint8_t> bytes;
  view(arrays, name, bytes);
  if (reinterpret_cast<uintptr_t>(bytes.data) % alignof(T)) throw Damaged();
  array = {reinterpret_cast<const T*>(bytes.data), bytes.size / sizeof(T)};
}

using Samples = std::vector<Input<uint8_t>>;

nb::tuple symmetrize_corpus(const Text& source, const Text& target, const Samples& forward,
                            const Samples& backward, Symmetrization heuristic) {
  std::vector<uint8_t> links;
  std::vector<int64_t> starts{0};
  auto of_pair = [](const Samples& samples, const Text& text, size_t number) {
    std::vector<const uint8_t*> parts;
    for (const Input<uint8_t>& sample : samples)
      parts.push_back(view(sample).slice(text.start[number], text.start[number + 1]).data);
    return parts;
  };
  for (size_t number = 0; number + 1 < source.start.size; ++number) {
    symmetrize(of_pair(forward, target, number), of_pair(backward, source, number),
               int(source.sentence(number).size), int(target.sentence(number).size), heuristic,
               links);
    starts.push_back(links.size());
  }
  return nb::make_tuple(to_numpy(std::move(links)), to_numpy(std::move(starts)));
}

void bind_word_alignment(nb::module_& module) {
  nb::class_<WordSampler>(module, "WordSampler")
      .def(
          "__init__",
          [](WordSampler* self, const Text& given, const Text& generated, Input<uint8_t> usable,
             Input<int32_t> twins, uint64_t seed) {
            without_gil([&] {
              return new (self) WordSampler(given, generated, view(usable), view(twins), seed);
            });
          },
          nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg(), nb::arg(), nb::keep_alive<1, 2>(),
          nb::keep_alive<1, 3>(), nb::keep_alive<1, 4>())
      .def("sweep", [](WordSampler& sampler, int model, Input<uint8_t> opposite, float agreement) {
        return to_numpy(without_gil([&] {
          sampler.sweep(WordSampler::Model(model), view(opposite), agreement);
          return sampler.links();
        }));
      });
  nb::enum_<Symmetrization>(module, "Symmetrization")
      .value("INTERSECTION", Symmetrization::kIntersection)
      .value("UNION", Symmetrization::kUnion)
      .value("GROW_DIAG_FINAL_AND", Symmetrization::kGrowDiagFinalAnd);
  module.def("cluster_words", [](const Text& text, int words, int classes, int passes) {
    return to_numpy(without_gil([&] { return cluster_words(text, words, classes, passes); }));
  });
  module.def("symmetrize", &symmetrize_corpus);
}

nb::dict build_index_arrays(const AlignedCorpus& corpus, int source_words, int target_words,
                            int max_phrase) {
  if (max_phrase > kMaxIndexedPhrase) throw std::invalid_argument("max_phrase is too large");
  BuiltIndex built =
      without_gil([&] { return build_index(corpus, source_words, target_words, max_phrase); });
  nb::dict arrays;
  arrays["source_marks"] = bytes_to_numpy(built.marks.source);
  arrays["target_marks"] = bytes_to_numpy(built.marks.target);
  arrays["sentence"] = to_numpy(std::move(built.marks.sentence));
  arrays["link_keys"] = to_numpy(std::move(built.links.keys));
  arrays["link_counts"] = to_numpy(std::move(built.links.counts));
  arrays["source_counts"] = bytes_to_numpy(built.links.source);
  arrays["target_counts"] = bytes_to_numpy(built.links.target);
  arrays["forward_jumps"] = to_numpy(std::move(built.links.forward_jumps));
  arrays["backward_jumps"] = to_numpy(std::move(built.links.backward_jumps));
  return arrays;
}

void construct_index(CorpusIndex* self, const AlignedCorpus& corpus, const Vocabulary& source_words,
                     const Vocabulary& target_words, nb::dict arrays, int max_phrase,
                     int max_symbols, int max_gaps, int max_translations, int sample,
                     int domain_start) {
  CorpusIndex index;
  index.corpus = corpus, index.source_words = source_words, index.target_words = target_words;
  view_bytes(arrays, "source_marks", index.marks.source);
  view_bytes(arrays, "target_marks", index.marks.target);
  view(arrays, "sentence", index.marks.sentence), view(arrays, "suffixes", index.suffixes);
  view(arrays, "link_keys", index.links.keys), view(arrays, "link_counts", index.links.counts);
  view_bytes(arrays, "source_counts", index.links.source);
  view_bytes(arrays, "target_counts", index.links.target);
  view(arrays, "forward_jumps", index.links.forward_jumps);
  view(arrays, "backward_jumps", index.links.backward_jumps);
  if (arrays.contains("source_null_costs")) {
    view(arrays, "source_null_costs", index.costs.source_null);
    view(arrays, "target_null_costs", index.costs.target_null);
    view(arrays, "target_stems", index.costs.target_stem);
    view(arrays, "companions", index.costs.companion);
    view(arrays, "companion_costs", index.costs.without_companion);
  }
  index.settings = {max_phrase, max_symbols, max_gaps, max_translations, sample, domain_start};
  index.cache = std::make_shared<PatternCache>();
  size_t words = corpus.source.words.size;
  if (index.marks.source.size != words || index.marks.sentence.size != words ||
      index.marks.target.size != corpus.target.words.size || max_phrase < 1 ||
      max_phrase > kMaxIndexedPhrase || max_symbols < 1 || max_gaps < 0 || max_gaps >= kMaxChunks ||
      max_translations < 1 || sample < 1 || sample > 1 << 20 || source_words.size() < 0 ||
      target_words.size() < 0)
    throw Damaged();
  new (self) CorpusIndex(std::move(index));
}

void bind_corpus_index(nb::module_& module) {
  module.def("build_index", &build_index_arrays);
  nb::class_<CorpusIndex>(module, "CorpusIndex")
      .def("__init__", &construct_index, nb::keep_alive<1, 2>(), nb::keep_alive<1, 3>(),
           nb::keep_alive<1, 4>(), nb::keep_alive<1, 5>());
  // Python keeps the index alive for as long as any copy of this.
  nb::class_<LearnedPairs>(module, "LearnedPairs")
      .def(nb::init<const CorpusIndex&>())
      .def("__len__", &LearnedPairs::size)
      .def("align", &LearnedPairs::align, NoGil())
      .def(
          "copy", [](const LearnedPairs& pairs) { return LearnedPairs(pairs); }, NoGil())
      .def("add", &LearnedPairs::add)
      .def("rules",
           [](const LearnedPairs& pairs,
              const std::vector<std::tuple<int, int, std::string>>& given, int max_patterns) {
             std::vector<Source::Arc> arcs;
             for (const auto& [from, to, word] : given) arcs.push_back({from, to, word, false, 0});
             return table_to_python(
                 without_gil([&] { return sentence_rules(pairs, arcs, max_patterns); }));
           })
      .def("rules_first_found_in", [](const LearnedPairs& pairs, int first, int last) {
        return table_to_python(
            without_gil([&] { return rules_first_found_in(pairs, first, last); }));
      });
}

}  // namespace

void bind_index(nb::module_& module) {
  bind_word_alignment(module);
  bind_corpus_index(module);
}

}  // namespace hifst
