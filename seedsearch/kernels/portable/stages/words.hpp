// The words that a batch of queries looks up.
#pragma once

#include <array>
#include <numeric>

#include "core/query.hpp"
#include "core/records.hpp"
#include "portable/stages/repeats.hpp"

namespace seedsearch {

// Lists, at a query position, its own word and every word that scores at least a threshold.
class WordLister {
 public:
  std::vector<Lookup> lookups;

  WordLister(const QueryScores& queries, std::span<const int32_t> offsets, int radix)
      : query_(queries.joined), offsets_(offsets), radix_(radix), by_score_(queries.table_rows()) {
    const int8_t* scores = query_.table;
    for (auto& letters : by_score_) {
      std::iota(letters.begin(), letters.end(), 0);
      std::stable_sort(letters.begin(), letters.begin() + radix,
                       [&](int a, int b) { return scores[a] > scores[b]; });
      scores += kCodes;
    }
  }

  // `hidden` marks the letters that no word may use.
  void add(const bool* hidden, uint32_t position, int least) {
    uint32_t own_bucket = 0;
    int own_score = 0, most = 0;
    for (size_t k = 0; k < offsets_.size(); k++) {
      const uint32_t at = position + offsets_[k];
      const uint8_t letter = query_.letters[at];
      if (letter >= radix_ || hidden[at]) return;
      scores_[k] = query_.scores_at(at), orders_[k] = by_score_[query_.row_at(at)].data();
      own_bucket = own_bucket * radix_ + letter;
      own_score += scores_[k][letter];
    }
    for (size_t k = offsets_.size(); k-- > 0;) {
      needed_[k] = least - most;
      most += scores_[k][orders_[k][0]];
    }
    if (own_score < least) lookups.push_back({own_bucket, position, own_score});
    if (most >= least) grow(0, 0, 0, position);
  }

 private:
  void grow(size_t k, uint32_t bucket, int score, uint32_t position) {
    for (int rank = 0; rank < radix_; rank++) {
      const uint8_t letter = orders_[k][rank];
      const int sum = score + scores_[k][letter];
      if (sum < needed_[k]) return;
      if (k + 1 == offsets_.size()) {
        lookups.push_back({bucket * radix_ + letter, position, sum});
      } else {
        grow(k + 1, bucket * radix_ + letter, sum, position);
      }
    }
  }

  static constexpr int kMostWeight = 16;

  Query query_;
  std::span<const int32_t> offsets_;
  int radix_;
  std::vector<std::array<uint8_t, kCodes>> by_score_;  // the letters of each row, best first
  const int8_t* scores_[kMostWeight];                  // the row of each letter of the word
  const uint8_t* orders_[kMostWeight];
  int needed_[kMostWeight];  // what letters 0 to k must score for the rest to have a chance
};

// The lookups of every `stride`-th position, in order. `least` has each query's threshold.
// Gives up as soon as there are more than `most`. No word starts at a `skipped` position.
inline std::vector<Lookup> list_words(const QueryScores& scores, const bool* hidden,
                                      std::span<const int32_t> offsets, int radix, int stride,
                                      const int32_t* least, size_t most, bool every_copy,
                                      const bool* skipped) {
  const Sequences& queries = scores.sequences;
  WordLister lister(scores, offsets, radix);
  const auto late =
      every_copy ? std::vector<uint8_t>() : find_late_copies(queries, RepeatRule::skipped(stride));
  for (int query = 0; query < queries.size(); query++) {
    const int64_t start = queries.starts[query], end = start + queries.length(query);
    for (int64_t at = start; at < end; at += stride) {
      if ((skipped && skipped[at]) || (!late.empty() && late[at])) continue;
      lister.add(hidden, at, least[query]);
      if (lister.lookups.size() > most) return std::move(lister.lookups);
    }
  }
  return std::move(lister.lookups);
}

}  // namespace seedsearch
