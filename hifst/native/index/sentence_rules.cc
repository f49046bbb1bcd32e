// Lists the patterns of a sentence or source lattice, looks each up, and scores its rules.
#include "index/sentence_rules.h"

#include <cctype>
#include <deque>
#include <utility>

#include "base/cancel.h"
#include "index/patterns.h"

namespace hifst {
namespace {

// docs/training.md defines them.
enum Feature {
  kEgivenF,
  kFgivenE,
  kLexEgivenF,
  kLexFgivenE,
  kRulePenalty,
  kOnce,
  kTwice,
  kIncoherence,
  kSourceRarity,
  kUnalignedSource,
  kUnalignedTarget,
  kNonterminals,
  kSwapped,
  kDroppedSource,
  kInsertedTarget,
  kMissingCompanion,
  kRareness,
  kInDomain,
  kDomainShare,
  kNotInDomain,
  kLearned,
  kLearnedShare,
  kLearnedRecency,
  kNotLearned,
  kLearnedLexical,
  kFeatures
};
const char* const kFeatureNames[kFeatures] = {"EgivenF",         "FgivenE",
                                              "LexEgivenF",      "LexFgivenE",
                                              "RulePenalty",     "Once",
                                              "Twice",           "Incoherence",
                                              "SourceRarity",    "UnalignedSource",
                                              "UnalignedTarget", "Nonterminals",
                                              "Swapped",         "DroppedSource",
                                              "InsertedTarget",  "MissingCompanion",
                                              "Rareness",        "InDomain",
                                              "DomainShare",     "NotInDomain",
                                              "Learned",         "LearnedShare",
                                              "LearnedRecency",  "NotLearned",
                                              "LearnedLexical"};

// A pattern is cached if its rarest chunk has this many occurrences. Rarer ones are as quick to
// extract again, and seldom return.
constexpr size_t kCachedFrom = 24;
// The sample of a pattern among the learned pairs holds its newest occurrences, this many at most.
constexpr int kLearnedSample = 20;
// In P(target | source), the indexed corpus weighs as much as this many learned occurrences. The
// tuned features of learned rules make up for any other choice.
constexpr float kIndexWeight = 2;

// Without the joiners of text/tokens.py.
std::string_view bare(std::string_view token) {
  constexpr std::string_view kJoiner = "￭";
  if (token.substr(0, kJoiner.size()) == kJoiner) token.remove_prefix(kJoiner.size());
  return token.substr(0, token.find(kJoiner));
}

// Whether the token is a mark that ends or divides a sentence. Others, such as & and %, are words
// in some languages.
bool is_punctuation(std::string_view token) {
  for (std::string_view mark : {".", ",", ":", ";", "!", "?", "...", "…", "。", "、", "，", "：",
                                "；", "！", "？", "।", "،", "؟"})
    if (bare(token) == mark) return true;
  return false;
}

// Whether the token is punctuation, or a symbol of ASCII or of Unicode's general punctuation.
bool has_no_letter(std::string_view token) {
  std::string_view text = bare(token);
  return is_punctuation(text) || (text.size() == 1 && std::ispunct(uint8_t(text[0]))) ||
         text.substr(0, 2) == "\xE2\x80";
}

class RuleFinder {
 public:
  RuleFinder(const LearnedPairs& pairs, int max_patterns)
      : pairs_(pairs),
        index_(pairs.index()),
        settings_(index_.settings),
        learned_(pairs.segment()),
        learned_settings_(settings_),
        patterns_left_(max_patterns) {
    learned_settings_.sample = kLearnedSample;
    builder_.labels.add("X");
    for (int feature = 0; feature < kFeatures; ++feature) {
      if (!has_feature(feature)) continue;
      features_.push_back(feature);
      builder_.features.add(kFeatureNames[feature]);
    }
  }

  struct Arc {
    int from, to, word;  // the word is -1 if neither corpus has it
  };
  // With `only_pair` not -1, only the patterns whose sample starts in that pair give rules.
  void add_source(const std::vector<Arc>& arcs, int only_pair) {
    only_pair_ = only_pair;
    seen_.clear(), chunks_.clear(), chunk_numbers_.clear();
    last_node_ = 0;
    for (Arc arc : arcs) {
      if (arc.from < 0 || arc.to <= arc.from) throw std::invalid_argument("an arc leads back");
      last_node_ = std::max(last_node_, arc.to);
    }
    leaving_.assign(last_node_ + 1, {}), starting_.assign(last_node_ + 1, {});
    for (Arc arc : arcs) leaving_[arc.from].push_back(arc);
    for (int node = 0; node < last_node_; ++node) find_chunks(node, node, nullptr);
    find_gaps();
    // Later starts come first, so that a pattern's tail has been looked up before it.
    for (int node = last_node_ - 1; node >= 0; --node) {
      Chosen chosen{};
      chosen.start = node;
      extend_pattern(chosen, node, 0);
    }
  }

  BuiltRules finish() { return builder_.finish(); }

 private:
  struct Chunk {
    std::vector<int32_t> words;
    uint64_t key;
    Array<int32_t> indexed;        // its occurrences: a part of the suffix array
    std::vector<int32_t> learned;  // and those in the learned pairs, the newest first
  };
  struct Placed {
    const Chunk* chunk;
    int end;
  };
  struct Chosen {
    const Chunk* chunks[kMaxChunks];
    int size, start, symbols;
  };
  // What `seen_` holds for a pattern: a bit for each edge set whose rules were added, and this.
  static constexpr int kAbsent = 1 << kEdgeSets;

  bool has_feature(int feature) const {
    if (feature >= kLearned) return pairs_.size();
    if (feature >= kRareness) return settings_.domain_start >= 0;
    return feature < kDroppedSource || index_.costs.present();
  }

  void charge() {
    checkpoint_();
    if (--patterns_left_ < 0) throw TooLarge("the source has too many patterns to look up");
  }

  // The chunk that has one more word than `prefix`, which may be null.
  const Chunk& longer(const Chunk* prefix, int word) {
    uint64_t key = extend(prefix ? prefix->key : 0, word);
    int& number = chunk_numbers_[key];
    if (number >= 0) return chunks_[number];
    number = int(chunks_.size());
    Chunk& chunk = chunks_.emplace_back();
    chunk.key = key;
    if (prefix) chunk.words = prefix->words;
    int64_t offset = count(chunk.words);
    chunk.words.push_back(word);

    Array<int32_t> range = prefix ? prefix->indexed : index_.suffixes;
    Array<int32_t> text = index_.corpus.source.words;
    auto word_after = [&](int32_t start) {
      return start + offset < int64_t(text.size) ? text[start + offset] : -1;
    };
    auto* first = std::partition_point(range.begin(), range.end(),
                                       [&](int32_t start) { return word_after(start) < word; });
    auto* last = std::partition_point(first, range.end(),
                                      [&](int32_t start) { return word_after(start) == word; });
    chunk.indexed = {first, size_t(last - first)};
    if (!prefix) chunk.learned = pairs_.occurrences(word);
    else
      for (int start : prefix->learned)
        if (learned_.marks.source[start].rest > offset &&
            learned_.corpus.source.words[start + offset] == word)
          chunk.learned.push_back(start);
    return chunk;
  }

  void find_chunks(int start, int node, const Chunk* prefix) {
    int longest = std::min(settings_.max_symbols, settings_.max_phrase);
    if (prefix && count(prefix->words) == longest) return;
    for (Arc arc : leaving_[node]) {
      if (arc.word < 0) continue;
      charge();
      const Chunk& chunk = longer(prefix, arc.word);
      if (!chunk.indexed.size && chunk.learned.empty()) continue;
      starting_[start].push_back({&chunk, arc.to});
      find_chunks(start, arc.to, &chunk);
    }
  }

  // For each node: the nodes that a nonterminal can reach from it, with the fewest words on the
  // way.
  void find_gaps() {
    gaps_.assign(last_node_ + 1, {});
    std::vector<int> reached_from(last_node_ + 1, -1);
    for (int node = 0; node < last_node_; ++node) {
      std::vector<std::pair<int, int>> queue{{node, 0}};
      for (size_t at = 0; at < queue.size(); ++at) {
        auto [from, words] = queue[at];
        if (words + 2 >= settings_.max_phrase) break;
        for (Arc arc : leaving_[from])
          if (std::exchange(reached_from[arc.to], node) != node)
            charge(), queue.emplace_back(arc.to, words + 1);
      }
      gaps_[node].assign(queue.begin() + 1, queue.end());
    }
  }

  static uint64_t key_of(const Chunk* const* chunks, int size) {
    uint64_t key = 0;
    for (int n = 0; n < size; ++n) key = mix(key, chunks[n]->key);
    return key;
  }

  // Adds each chunk that starts at `node` to the pattern, which covers `width` words so far.
  void extend_pattern(const Chosen& prefix, int node, int width) {
    for (auto [chunk, end] : starting_[node]) {
      Chosen chosen = prefix;
      int length = count(chunk->words);
      chosen.chunks[chosen.size++] = chunk, chosen.symbols += length;
      if (chosen.symbols > settings_.max_symbols || width + length > settings_.max_phrase) continue;
      if (chosen.size == kMaxChunks && is_absent(key_of(chosen.chunks + 1, kMaxChunks - 1)))
        continue;
      if (!add_rules(chosen, end)) continue;
      if (chosen.size > settings_.max_gaps || chosen.size == kMaxChunks) continue;
      if (++chosen.symbols >= settings_.max_symbols) continue;
      for (auto [next, words] : gaps_[end])
        if (width + length + words < settings_.max_phrase)
          extend_pattern(chosen, next, width + length + words);
    }
  }

  bool is_absent(uint64_t key) const {
    int state = seen_.find(key);
    return state >= 0 && state & kAbsent;
  }

  // Returns false if the pattern has no occurrence, so that no longer one has.
  bool add_rules(const Chosen& chosen, int end) {
    charge();
    Pattern pattern;
    pattern.size = chosen.size;
    size_t rarest = SIZE_MAX;
    for (int n = 0; n < chosen.size; ++n) {
      pattern.chunks[n] = {chosen.chunks[n]->words.data(), chosen.chunks[n]->words.size()};
      pattern.occurrences[n] = chosen.chunks[n]->indexed;
      rarest = std::min(rarest, pattern.occurrences[n].size);
    }
    int wanted = 0;
    for (int edges = 0; edges < kEdgeSets; ++edges) {
      bool fits =
          !(edges & kLeftEdge && !chosen.start) && !(edges & kRightEdge && end == last_node_);
      if ((fits || only_pair_ >= 0) && pattern.allows(edges, settings_)) wanted |= 1 << edges;
    }
    uint64_t key = key_of(chosen.chunks, chosen.size);
    int state = std::max(seen_.find(key), 0);
    if (state & kAbsent) return false;
    if (!(wanted &= ~state)) return true;

    std::shared_ptr<const Extracted> cached;
    if (rarest >= kCachedFrom) cached = index_.cache->find(key);
    if (!cached) {
      extractor_.extract(index_, pattern, settings_, true, from_index_);
      if (rarest >= kCachedFrom && (from_index_.matches || rarest >= 16 * kCachedFrom))
        index_.cache->add(key, std::make_shared<const Extracted>(from_index_));
    }
    const Extracted& indexed = cached ? *cached : from_index_;
    if (pairs_.size()) {
      for (int n = 0; n < chosen.size; ++n)
        pattern.occurrences[n] = {chosen.chunks[n]->learned.data(),
                                  chosen.chunks[n]->learned.size()};
      extractor_.extract(learned_, pattern, learned_settings_, false, from_learned_);
    }
    bool absent = indexed.absent() && from_learned_.absent();
    seen_[key] = state | wanted | (absent ? kAbsent : 0);
    int indexed_pairs = int(index_.corpus.source.start.size) - 1;
    int first_pair =
        indexed.matches ? indexed.first_pair : indexed_pairs + from_learned_.first_pair;
    if (only_pair_ < 0 || only_pair_ == first_pair)
      for (int edges = 0; edges < kEdgeSets; ++edges)
        if (wanted >> edges & 1) add_source_side(pattern, edges, indexed);
    return !absent;
  }

  using Translation = Extracted::Translation;

  static Array<Translation> translations(const Extracted& extracted, int edges) {
    return {extracted.translations.data() + extracted.ranges[edges].first,
            size_t(extracted.ranges[edges].size())};
  }

  bool is_all_punctuation(const Pattern& pattern) const {
    for (int n = 0; n < pattern.size; ++n)
      for (int word : pattern.chunks[n])
        if (!is_punctuation(pairs_.source().word(word))) return false;
    return true;
  }

  // Whether the target side has words, and no punctuation among them.
  bool writes_words_alone(const Extracted& from, const Translation& translation) const {
    bool has_word = false;
    for (int at = translation.symbols.first; at < translation.symbols.last; ++at) {
      if (from.symbols[at] < 0) continue;
      if (has_no_letter(pairs_.target().word(from.symbols[at]))) return false;
      has_word = true;
    }
    return has_word;
  }

  // Joins the translations from the two corpora, and gives each its features.
  void add_source_side(const Pattern& pattern, int edges, const Extracted& indexed) {
    const Extracted& learned = from_learned_;
    Array<Translation> old = translations(indexed, edges), recent = translations(learned, edges);
    if (!old.size && !recent.size) return;
    source_.clear();
    if (edges & kLeftEdge) source_.push_back(~0);
    for (int n = 0; n < pattern.size; ++n) {
      if (n) source_.push_back(~0);
      source_.insert(source_.end(), pattern.chunks[n].begin(), pattern.chunks[n].end());
    }
    if (edges & kRightEdge) source_.push_back(~0);

    float old_total = indexed.totals[edges], recent_total = learned.totals[edges];
    float total = old_total + recent_total;
    // What a count in each sample adds to P(target | source).
    float old_weight = std::min(old_total, kIndexWeight);
    float recent_unit = 1 / (old_weight + recent_total);
    float old_unit = old.size ? recent_unit * old_weight / old_total : 0;
    float domain_total = indexed.domain_totals[edges];
    float log_domain_total = domain_total ? std::log10(1 + domain_total) : 0;
    float log_recent_total = recent_total ? std::log10(1 + recent_total) : 0;
    bool only_punctuation = index_.costs.present() && is_all_punctuation(pattern);
    local_source_.clear();
    for (int symbol : source_)
      local_source_.push_back(symbol < 0 ? symbol : local(pairs_.source(), 0, symbol));
    float values[kFeatures] = {};
    values[kRulePenalty] = 1;
    values[kIncoherence] = std::log10((indexed.matches + learned.matches) / total);
    values[kSourceRarity] = 1 / total;
    values[kNonterminals] = float(count(source_) - pattern.words());

    auto add = [&](const Translation* in_old, const Translation* in_recent) {
      const Translation& shown = in_old ? *in_old : *in_recent;
      if (only_punctuation && writes_words_alone(in_old ? indexed : learned, shown)) return;
      float old_count = in_old ? in_old->count : 0, recent_count = in_recent ? in_recent->count : 0;
      int times = (in_old ? in_old->times : 0) + (in_recent ? in_recent->times : 0);
      float joint = old_count * indexed.scale + recent_count * learned.scale;
      values[kEgivenF] = -std::log10(old_count * old_unit + recent_count * recent_unit);
      values[kFgivenE] = std::max(0.0f, shown.log_target_count - std::log10(joint));
      values[kLexEgivenF] = shown.target_cost, values[kLexFgivenE] = shown.source_cost;
      values[kOnce] = times == 1, values[kTwice] = times == 2;
      values[kUnalignedSource] = shown.unaligned_source;
      values[kUnalignedTarget] = shown.unaligned_target;
      float in_domain = in_old ? in_old->domain_count : 0;
      values[kRareness] = 1.0f / times, values[kInDomain] = in_domain > 0;
      values[kDomainShare] = in_domain / (domain_total + 1);
      values[kNotInDomain] = in_domain || in_recent ? 0 : log_domain_total;
      values[kDroppedSource] = shown.dropped, values[kInsertedTarget] = shown.inserted;
      values[kMissingCompanion] = shown.missing;
      values[kLearned] = in_recent != nullptr;
      values[kLearnedShare] = recent_count / (recent_total + 1);
      values[kLearnedRecency] =
          in_recent ? 1 / std::sqrt(float(pairs_.size() - in_recent->first_pair)) : 0;
      values[kLearnedLexical] = in_old ? 0 : shown.target_cost + shown.source_cost;
      values[kNotLearned] = in_recent ? 0 : log_recent_total;
      add_rule(in_old ? indexed : learned, shown, values);
    };
    auto with_key = [](Array<Translation> all, uint64_t key) -> const Translation* {
      for (const Translation& translation : all)
        if (translation.key == key) return &translation;
      return nullptr;
    };
    for (const Translation& translation : old) add(&translation, with_key(recent, translation.key));
    for (const Translation& translation : recent)
      if (!with_key(old, translation.key)) add(nullptr, &translation);
  }

  void add_rule(const Extracted& from, const Translation& translation, float* values) {
    const int32_t* target = from.symbols.data() + translation.symbols.first;
    builder_.begin_rule(0);
    for (int symbol : local_source_) builder_.add_source(symbol);
    int previous = -1;
    values[kSwapped] = 0;
    for (int at = 0; at < translation.symbols.size(); ++at) {
      int symbol = target[at];
      builder_.add_target(symbol < 0 ? symbol : local(pairs_.target(), 1, symbol));
      if (symbol >= 0) continue;
      values[kSwapped] += ~symbol < previous;
      previous = ~symbol;
    }
    for (int at = translation.links.first; at < translation.links.last; at += 2) {
      int i = from.links[at], j = from.links[at + 1];
      if (i >= count(source_) || j >= translation.symbols.size()) throw Damaged();
      builder_.add_link(i, j);
    }
    for (int number = 0; number < count(features_); ++number)
      builder_.add_feature(number, values[features_[number]]);
    builder_.end_rule();
  }

  // The table's number for a word of the source language (0) or of the target language (1).
  int local(const LearnedPairs::Language& language, int which, int word) {
    int& number = local_words_[pack(which, word)];
    if (number < 0) number = builder_.words.add(language.word(word));
    return number;
  }

  const LearnedPairs& pairs_;
  const CorpusIndex& index_;
  const IndexSettings settings_;
  const Segment learned_;
  IndexSettings learned_settings_;
  int patterns_left_, only_pair_ = -1, last_node_ = 0;
  Checkpoint checkpoint_;

  std::vector<std::vector<Arc>> leaving_;               // by node
  std::vector<std::vector<Placed>> starting_;           // by node
  std::vector<std::vector<std::pair<int, int>>> gaps_;  // by node
  std::deque<Chunk> chunks_;
  IndexMap chunk_numbers_, seen_, local_words_;
  PatternExtractor extractor_;
  Extracted from_index_, from_learned_;
  std::vector<int> source_;        // the source side whose rules are being added
  std::vector<int> local_source_;  // the same in the table's numbers
  RuleTableBuilder builder_;
  std::vector<int> features_;  // the `Feature` for each of the table's numbers
};

}  // namespace

BuiltRules sentence_rules(const LearnedPairs& pairs, const std::vector<Source::Arc>& arcs,
                          int max_patterns) {
  std::vector<RuleFinder::Arc> numbered;
  for (const Source::Arc& arc : arcs)
    numbered.push_back({arc.from, arc.to, pairs.source().find(arc.word)});
  RuleFinder finder(pairs, max_patterns);
  finder.add_source(numbered, -1);
  return finder.finish();
}

BuiltRules rules_first_found_in(const LearnedPairs& pairs, int first, int last) {
  RuleFinder finder(pairs, std::numeric_limits<int>::max());
  int indexed_pairs = int(pairs.index().corpus.source.start.size) - 1;
  for (int pair = first; pair < last; ++pair) {
    bool is_learned = pair >= indexed_pairs;
    AlignedCorpus corpus = is_learned ? pairs.segment().corpus : pairs.index().corpus;
    int number = is_learned ? pair - indexed_pairs : pair;
    if (!corpus.links(number).size) continue;
    std::vector<RuleFinder::Arc> arcs;
    for (int word : corpus.source.sentence(number))
      arcs.push_back({count(arcs), count(arcs) + 1, word});
    finder.add_source(arcs, pair);
  }
  return finder.finish();
}

}  // namespace hifst
