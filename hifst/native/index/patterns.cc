// Matches patterns, and extracts rules from their occurrences under Chiang's (2007) constraints.
#include "index/patterns.h"

#include <numeric>

namespace hifst {
namespace {

// For each occurrence that the sample may hold, so many of the rarest chunk's are looked at. It is
// a round figure: a pattern that is missed has under a 20th of a sample's share of them.
constexpr int kScanned = 20;
// The size of each of the cache's two halves.
constexpr size_t kCacheBytes = 48 << 20;
// In the estimate of a target side's count, a nonterminal between two runs of words is taken to
// have this many possible widths.
constexpr float kGapWidths = 5;

// In choosing which translations to keep, a count from the domain weighs so much more. A round
// figure.
constexpr float kDomainRank = 3;
constexpr size_t kBatch = 48;  // occurrences; about as many loads as a core keeps in flight

template <class T>
void prefetch(Array<T> values, uint64_t at) {
  __builtin_prefetch(values.data + std::min<uint64_t>(at, values.size));
}

// A word that the index does not have is taken to be unaligned one time in ten.
float null_cost(Array<float> costs, int word) {
  return size_t(word) < costs.size ? costs[word] : 1;
}

// A step near n times the golden ratio, which visits 0 ... n - 1 once each, and evenly at any time.
size_t even_step(size_t n) {
  size_t step = size_t(n * 0.6180339887) | 1;
  while (std::gcd(step, n) != 1) ++step;
  return step;
}

// log10 of the count of `length` target words, by a Markov chain over the stored n-gram counts.
float log_count_of_run(const TargetMark* marks, int length) {
  constexpr int kTop = TargetMark::kOrders;
  int steps = marks[0].log_count[std::min(length, kTop) - 1];
  for (int at = 1; at + kTop <= length; ++at)
    steps += marks[at].log_count[kTop - 1] - marks[at].log_count[kTop - 2];
  return steps * kLogCountStep * 0.30103f;
}

}  // namespace

int Pattern::words() const {
  size_t total = 0;
  for (int chunk = 0; chunk < size; ++chunk) total += chunks[chunk].size;
  return int(total);
}

bool Pattern::allows(int edges, const IndexSettings& settings) const {
  int arity = size - 1 + bool(edges & kLeftEdge) + bool(edges & kRightEdge);
  return arity <= settings.max_gaps && words() + arity <= settings.max_symbols;
}

size_t Extracted::bytes() const {
  constexpr size_t kOverhead = 128;  // of the allocations and of the cache's entry
  return sizeof(*this) + kOverhead + translations.size() * sizeof(Translation) +
         symbols.size() * sizeof(int32_t) + links.size();
}

void PatternExtractor::extract(const Segment& segment, const Pattern& pattern,
                               const IndexSettings& settings, bool spread, Extracted& out) {
  if (segment_words_ != segment.corpus.target.words.size) {
    segment_words_ = segment.corpus.target.words.size;
    log_chance_ = std::log10(kGapWidths / segment_words_);
  }
  segment_ = &segment, pattern_ = &pattern, settings_ = &settings, out_ = &out;
  out.matches = 0, out.scale = 1, out.first_pair = -1;
  out.translations.clear(), out.symbols.clear(), out.links.clear();
  places_.clear();
  for (auto& candidates : candidates_) candidates.clear();

  int anchor = 0;
  for (int chunk = 1; chunk < pattern.size; ++chunk)
    if (pattern.occurrences[chunk].size < pattern.occurrences[anchor].size) anchor = chunk;
  Array<int32_t> occurrences = pattern.occurrences[anchor], words = segment.corpus.source.words;
  size_t total = occurrences.size, most = std::min(total, size_t(settings.sample) * kScanned);
  size_t step = spread && total > 2 ? even_step(total) % total : 1, scanned = 0;
  // A quick test that most occurrences fail: is the first word of the next rarest chunk near?
  int other = anchor == 0 ? 1 : 0;
  for (int chunk = other + 1; chunk < pattern.size; ++chunk)
    if (chunk != anchor && pattern.occurrences[chunk].size < pattern.occurrences[other].size)
      other = chunk;
  int wanted = pattern.size > 1 ? pattern.chunks[other][0] : 0;
  int from = other < anchor ? 1 - settings.max_phrase : 2, reach = settings.max_phrase - 2;
  auto may_match = [&](int64_t position) {
    if (pattern.size == 1 || position + from < 0 || position + from + reach > int64_t(words.size))
      return true;
    int found = 0;
    for (int n = 0; n < reach; ++n) found |= words.data[position + from + n] == wanted;
    return found != 0;
  };
  // Nearly all the time goes in waiting for memory. So the occurrences are taken in batches, and
  // each step asks for what the next one will read, for the whole batch.
  for (size_t at = 0; scanned < most && out.matches < settings.sample;) {
    int size = int(std::min(kBatch, most - scanned)), kept = 0;
    int positions[kBatch], places[kBatch];
    for (int n = 0; n < size; ++n) {
      positions[n] = occurrences.data[at];
      at += step, at -= at >= total ? total : 0;
    }
    for (int n = 0; pattern.size > 1 && n < size; ++n) {
      prefetch(words, int64_t(positions[n]) + from);
      prefetch(words, int64_t(positions[n]) + from + reach - 1);
    }
    for (int n = 0; n < size; ++n) {
      positions[kept] = positions[n], places[kept] = n;
      kept += may_match(positions[n]);
    }
    prefetch_pairs({positions, size_t(kept)});
    for (int n = 0; n < kept && out.matches < settings.sample; ++n) {
      match_at(anchor, positions[n]);
      if (out.matches >= settings.sample) size = places[n] + 1;
    }
    scanned += size;
  }
  if (scanned) out.scale = float(total) / scanned;
  for (int edges = 0; edges < kEdgeSets; ++edges) keep_best(edges);
}

void PatternExtractor::prefetch_pairs(Array<int> positions) const {
  const Segment& segment = *segment_;
  for (int position : positions)
    prefetch(segment.marks.source, position), prefetch(segment.marks.sentence, position);
  for (int position : positions)
    prefetch(segment.corpus.target.start, segment.marks.sentence[position]);
  for (int position : positions) {
    SourceMark mark = segment.marks.source[position];
    uint64_t at = segment.corpus.target.start[segment.marks.sentence[position]];
    at += mark.aligned() ? mark.first : mark.position;
    prefetch(segment.corpus.target.words, at), prefetch(segment.marks.target, at);
    prefetch(segment.corpus.source.words, position);
    prefetch(segment.marks.source, position - 7), prefetch(segment.marks.source, position + 7);
  }
}

// Extracts from each match in which the chunk `anchor` starts at this position.
void PatternExtractor::match_at(int anchor, int position) {
  SourceMark mark = segment_->marks.source[position];
  // The suffix array does not know where sentences end.
  if (mark.rest < pattern_->chunks[anchor].size) return;
  int starts[kMaxChunks];
  starts[anchor] = position;
  Range sentence{position - mark.position, position + mark.rest};
  segment_->corpus.source.words.slice(sentence.first, sentence.last);  // checks the range
  match_around(anchor - 1, anchor, starts, sentence);
}

// Places `chunk` and those after it in this order: leftwards from the anchor, then rightwards.
void PatternExtractor::match_around(int chunk, int anchor, int* starts, Range sentence) {
  if (chunk < 0) chunk = anchor + 1;
  if (chunk == pattern_->size) return extract_match(starts);
  auto end_of = [&](int placed) { return starts[placed] + int(pattern_->chunks[placed].size); };
  Array<int32_t> wanted = pattern_->chunks[chunk];
  int length = int(wanted.size), first, last;
  if (chunk < anchor) {
    first = std::max(sentence.first, end_of(anchor) - settings_->max_phrase);
    last = starts[chunk + 1] - 1 - length;
  } else {
    first = end_of(chunk - 1) + 1;
    last = std::min(sentence.last, starts[0] + settings_->max_phrase) - length;
  }
  const int32_t* words = segment_->corpus.source.words.data;
  for (int at = first; at <= last; ++at) {
    if (words[at] != wanted.data[0] || !std::equal(wanted.begin(), wanted.end(), words + at))
      continue;
    starts[chunk] = at;
    match_around(chunk < anchor ? chunk - 1 : chunk + 1, anchor, starts, sentence);
  }
}

void PatternExtractor::extract_match(const int* starts) {
  pair_ = segment_->marks.sentence[starts[0]];
  if (!out_->matches++) out_->first_pair = pair_;
  // From here on, positions count from the start of the sentence.
  SourceMark first = segment_->marks.source[starts[0]];
  int base = starts[0] - first.position, length = first.position + first.rest;
  const SourceMark* marks = segment_->marks.source.slice(base, base + length).data;
  Range gaps[kMaxChunks + 1], words{first.position, first.position};
  int inner = 0, cost = 0;
  bool linked = false;
  for (int chunk = 0; chunk < pattern_->size; ++chunk) {
    int start = starts[chunk] - base;
    if (start + int(pattern_->chunks[chunk].size) > length) throw Damaged();
    if (chunk) {
      if (!marks[words.last].starts_phrase(start - words.last)) return;
      gaps[1 + inner++] = {words.last, start};
    }
    words.last = start + int(pattern_->chunks[chunk].size);
    for (int at = start; at < words.last; ++at)
      cost += marks[at].cost, linked |= marks[at].aligned();
  }
  if (!linked) return;

  int spare = settings_->max_phrase - words.size();
  for (int edges = 0; edges < kEdgeSets; ++edges) {
    if (!pattern_->allows(edges, *settings_)) continue;
    int left = bool(edges & kLeftEdge), right = bool(edges & kRightEdge);
    of_match_.clear();
    for (int before = left; before <= left * std::min(spare, words.first); ++before) {
      int start = words.first - before;
      if (left && !marks[start].starts_phrase(before)) continue;
      gaps[0] = {start, words.first};
      for (int after = right; after <= right * std::min(spare - before, length - words.last);
           ++after) {
        if (right && !marks[words.last].starts_phrase(after)) continue;
        if (!marks[start].starts_phrase(before + words.size() + after)) continue;
        gaps[1 + inner] = {words.last, words.last + after};
        add_candidate(edges, base, {start, words.last + after}, gaps + 1 - left,
                      left + inner + right, cost);
      }
    }
    for (int place : of_match_) {
      Candidate& candidate = candidates_[edges][place];
      float share = 1.0f / of_match_.size();
      candidate.count += share;
      if (uint32_t(pair_) >= uint32_t(settings_->domain_start)) candidate.domain_count += share;
    }
  }
}

void PatternExtractor::add_candidate(int edges, int base, Range phrase, const Range* gaps,
                                     int arity, int source_cost) {
  const SourceMark* marks = segment_->marks.source.data + base;
  auto translation_of = [&](Range source) {
    Range target = LinkedSpans::kNone;
    for (int at = source.first; at < source.last; ++at)
      widen(target, {marks[at].first, marks[at].last});
    return target;
  };
  Range target = translation_of(phrase), target_gaps[kMaxChunks - 1] = {{-1, -1}, {-1, -1}};
  uint64_t source_spans = with_span(0, 0, phrase), target_spans = with_span(0, 0, target);
  for (int n = 0; n < arity; ++n) {
    target_gaps[n] = translation_of(gaps[n]);
    if (target_gaps[n].size() <= 0 || !inside(target_gaps[n], target)) throw Damaged();
    source_spans = with_span(source_spans, n + 1, gaps[n]);
    target_spans = with_span(target_spans, n + 1, target_gaps[n]);
  }
  int pair = pair_;
  int64_t offset = segment_->corpus.target.start[pair];
  Array<int32_t> words = segment_->corpus.target.sentence(pair).slice(0, target.last);
  const TargetMark* target_marks = segment_->marks.target.slice(offset, offset + target.last).data;
  uint64_t key = 0;
  int target_cost = 0;
  for (int at = target.first; at < target.last;) {
    int gap = at == target_gaps[0].first ? 0 : at == target_gaps[1].first ? 1 : kWord;
    key = extend(key, gap == kWord ? words.data[at] : ~gap);
    if (gap == kWord) target_cost += target_marks[at++].cost();
    else at = target_gaps[gap].last;
  }

  std::vector<Candidate>& candidates = candidates_[edges];
  int& place = places_[key + edges];
  if (place < 0) {
    place = count(candidates);
    candidates.push_back(
        {key, source_spans, target_spans, pair, 0, 0, source_cost, target_cost, pair});
  }
  Candidate& candidate = candidates.at(place);
  if (source_cost + target_cost < candidate.source_cost + candidate.target_cost) {
    candidate.source_spans = source_spans, candidate.target_spans = target_spans;
    candidate.pair = pair, candidate.source_cost = source_cost, candidate.target_cost = target_cost;
  }
  if (candidate.last_match == out_->matches) return;
  candidate.last_match = out_->matches, ++candidate.times;
  of_match_.push_back(place);
}

void PatternExtractor::keep_best(int edges) {
  std::vector<Candidate>& candidates = candidates_[edges];
  out_->totals[edges] = out_->domain_totals[edges] = 0;
  for (const Candidate& candidate : candidates)
    out_->totals[edges] += candidate.count, out_->domain_totals[edges] += candidate.domain_count;
  auto end = candidates.begin() + std::min(count(candidates), settings_->max_translations);
  auto rank = [](const Candidate& c) {
    return std::tuple(-c.count - kDomainRank * c.domain_count, c.source_cost + c.target_cost,
                      c.key);
  };
  std::nth_element(candidates.begin(), end, candidates.end(),
                   [&](const Candidate& a, const Candidate& b) { return rank(a) < rank(b); });
  const AlignedCorpus& corpus = segment_->corpus;
  for (auto kept = candidates.begin(); kept != end; ++kept)
    prefetch(corpus.link_start, kept->pair), prefetch(corpus.source.start, kept->pair);
  for (auto kept = candidates.begin(); kept != end; ++kept)
    prefetch(corpus.link, corpus.link_start[kept->pair]);
  out_->ranges[edges].first = count(out_->translations);
  std::for_each(candidates.begin(), end, [&](const Candidate& kept) { describe(kept); });
  out_->ranges[edges].last = count(out_->translations);
}

void PatternExtractor::describe(const Candidate& candidate) {
  const AlignedCorpus& corpus = segment_->corpus;
  Extracted::Translation translation{};
  translation.key = candidate.key, translation.first_pair = candidate.first_pair;
  translation.domain_count = candidate.domain_count;
  translation.count = candidate.count, translation.times = candidate.times;
  translation.source_cost = candidate.source_cost * kCostStep;
  translation.target_cost = candidate.target_cost * kCostStep;
  translation.symbols.first = count(out_->symbols), translation.links.first = count(out_->links);

  int64_t start = corpus.source.start[candidate.pair];
  for_each_symbol(candidate.source_spans, [&](int at, int nonterminal) {
    if (nonterminal != kWord || segment_->marks.source[start + at].aligned()) return;
    ++translation.unaligned_source;
    translation.dropped += null_cost(segment_->costs.source_null, corpus.source.words[start + at]);
  });
  // The target side's count is that of its runs of words, if they met by chance.
  start = corpus.target.start[candidate.pair];
  int runs = 0;
  Range run;
  auto end_run = [&] {
    if (!run.size()) return;
    float of_run = log_count_of_run(&segment_->marks.target[start + run.first], run.size());
    float& estimate = translation.log_target_count;
    estimate = runs++ ? std::min({estimate, of_run, estimate + of_run + log_chance_}) : of_run;
    run = {};
  };
  for_each_symbol(candidate.target_spans, [&](int at, int nonterminal) {
    out_->symbols.push_back(nonterminal == kWord ? corpus.target.words[start + at] : ~nonterminal);
    if (nonterminal != kWord) return end_run();
    if (!segment_->marks.target[start + at].aligned()) {
      ++translation.unaligned_target;
      translation.inserted += null_cost(segment_->costs.target_null, out_->symbols.back());
    }
    run = {run.size() ? run.first : at, at + 1};
  });
  end_run();
  for_each_link(corpus, candidate.pair, candidate.source_spans, candidate.target_spans,
                [&](int i, int j) { out_->links.push_back(i), out_->links.push_back(j); });
  translation.symbols.last = count(out_->symbols), translation.links.last = count(out_->links);
  translation.missing = missing_companions(translation.symbols);
  out_->translations.push_back(translation);
}

// A word that the index does not have may be any word's translation.
float PatternExtractor::missing_companions(Range target) const {
  const WordCosts& costs = segment_->costs;
  float sum = 0;
  for (int chunk = 0; chunk < pattern_->size; ++chunk)
    for (int word : pattern_->chunks[chunk]) {
      int wanted = size_t(word) < costs.companion.size ? costs.companion[word] : -1;
      auto is_wanted = [&](int symbol) {
        return symbol >= 0 &&
               (size_t(symbol) >= costs.target_stem.size || costs.target_stem[symbol] == wanted);
      };
      auto symbols = out_->symbols.begin();
      if (wanted >= 0 && std::none_of(symbols + target.first, symbols + target.last, is_wanted))
        sum += costs.without_companion[word];
    }
  return sum;
}

std::shared_ptr<const Extracted> PatternCache::find(uint64_t key) {
  std::lock_guard lock(mutex_);
  if (int place = recent_.places.find(key); place >= 0) return recent_.values[place];
  int place = older_.places.find(key);
  if (place < 0) return nullptr;
  std::shared_ptr<const Extracted> extracted = older_.values[place];
  add_locked(key, extracted);
  return extracted;
}

void PatternCache::add(uint64_t key, std::shared_ptr<const Extracted> extracted) {
  std::lock_guard lock(mutex_);
  add_locked(key, std::move(extracted));
}

void PatternCache::add_locked(uint64_t key, std::shared_ptr<const Extracted> extracted) {
  if (recent_bytes_ > kCacheBytes) older_ = std::move(recent_), recent_ = {}, recent_bytes_ = 0;
  recent_bytes_ += extracted->bytes();
  recent_.places[key] = count(recent_.values);
  recent_.values.push_back(std::move(extracted));
}

}  // namespace hifst
