// The words that a batch of queries looks up.
#pragma once

#include <cstring>
#include <numeric>

#include "core/candidates.hpp"

namespace seedsearch {

// Tells the late copies of a long tandem repeat. They would find only what the early ones do, at a
// cost that grows as the square of the repeat's length, so they are never looked up.
class LateCopies {
 public:
  // Positions come in order; the query began at `start`.
  bool holds(Letters queries, uint32_t start, uint32_t position) {
    uint64_t letters[2];
    std::memcpy(letters, &queries[position], sizeof letters);
    const uint64_t hash = (letters[0] * kMix + letters[1]) * kMix;
    Seen& seen = seen_[hash >> (64 - kBits)];
    const bool follows =
        seen.hash == hash && seen.position >= start && position - seen.position <= kLongestPeriod;
    seen = {hash, position, follows ? seen.copies + 1 : 1};
    return seen.copies > kEarlyCopies;
  }

 private:
  static constexpr uint32_t kEarlyCopies = 32, kLongestPeriod = 256, kBits = 14;
  static constexpr uint64_t kMix = 0x9E3779B97F4A7C15;

  struct Seen {
    uint64_t hash;
    uint32_t position, copies;
  };

  std::vector<Seen> seen_ = std::vector<Seen>(1 << kBits);
};

// Lists, at a query position, its own word and every word that scores at least a threshold.
class WordLister {
 public:
  std::vector<Lookup> lookups;

  WordLister(std::span<const int32_t> offsets, int radix, const Scoring& scoring)
      : offsets_(offsets), radix_(radix), scoring_(scoring) {
    for (int a = 0; a < radix; a++) {
      std::iota(by_score_[a], by_score_[a] + radix, 0);
      std::stable_sort(by_score_[a], by_score_[a] + radix,
                       [&](int b, int c) { return scoring(a, b) > scoring(a, c); });
    }
  }

  // `hidden` marks the letters that no word may use.
  void add(Letters queries, const bool* hidden, uint32_t position, int least) {
    uint32_t own_bucket = 0;
    int own_score = 0, most = 0;
    for (size_t k = 0; k < offsets_.size(); k++) {
      const uint8_t letter = word_[k] = queries[position + offsets_[k]];
      if (letter >= radix_ || hidden[position + offsets_[k]]) return;
      own_bucket = own_bucket * radix_ + letter;
      own_score += scoring_(letter, letter);
    }
    for (size_t k = offsets_.size(); k-- > 0;) {
      needed_[k] = least - most;
      most += scoring_(word_[k], by_score_[word_[k]][0]);
    }
    if (own_score < least) lookups.push_back({own_bucket, position, own_score});
    if (most >= least) grow(0, 0, 0, position);
  }

 private:
  void grow(size_t k, uint32_t bucket, int score, uint32_t position) {
    for (int rank = 0; rank < radix_; rank++) {
      const uint8_t letter = by_score_[word_[k]][rank];
      const int sum = score + scoring_(word_[k], letter);
      if (sum < needed_[k]) return;
      if (k + 1 == offsets_.size()) {
        lookups.push_back({bucket * radix_ + letter, position, sum});
      } else {
        grow(k + 1, bucket * radix_ + letter, sum, position);
      }
    }
  }

  static constexpr int kMostWeight = 16;

  std::span<const int32_t> offsets_;
  int radix_;
  Scoring scoring_;
  uint8_t by_score_[kCodes][kCodes], word_[kMostWeight];
  int needed_[kMostWeight];  // what letters 0 to k must score for the rest to have a chance
};

// The lookups of every `stride`-th position, in order. `least` has each query's threshold.
// Gives up as soon as there are more than `most`.
inline std::vector<Lookup> list_words(const Sequences& queries, const bool* hidden,
                                      std::span<const int32_t> offsets, int radix, int stride,
                                      const Scoring& scoring, const int32_t* least, size_t most) {
  WordLister lister(offsets, radix, scoring);
  LateCopies late;
  for (int query = 0; query < queries.size(); query++) {
    const int64_t start = queries.starts[query], end = start + queries.length(query);
    for (int64_t at = start; at < end; at += stride) {
      if (late.holds(queries.letters, start, at)) continue;
      lister.add(queries.letters, hidden, at, least[query]);
      if (lister.lookups.size() > most) return std::move(lister.lookups);
    }
  }
  return std::move(lister.lookups);
}

}  // namespace seedsearch
