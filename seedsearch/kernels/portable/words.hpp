// The words that a batch of queries looks up.
#pragma once

#include <numeric>

#include "core/candidates.hpp"

namespace seedsearch {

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

}  // namespace seedsearch
