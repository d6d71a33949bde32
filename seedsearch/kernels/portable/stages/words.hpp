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
  static constexpr int kNoWord = INT32_MIN;

  std::vector<Lookup> lookups;

  // `wanted`, if given, tells for each bucket whether to list it.
  WordLister(const QueryScores& queries, std::span<const int32_t> offsets, int radix,
             const bool* wanted)
      : query_(queries.joined),
        offsets_(offsets),
        radix_(radix),
        wanted_(wanted),
        by_score_(queries.table_rows()) {
    const int8_t* scores = query_.table;
    for (auto& letters : by_score_) {
      std::iota(letters.begin(), letters.end(), 0);
      std::stable_sort(letters.begin(), letters.begin() + radix,
                       [&](int a, int b) { return scores[a] > scores[b]; });
      scores += kCodes;
    }
  }

  // What the word at a position scores against itself, or kNoWord if it has an unusable letter.
  int own_score(const bool* hidden, uint32_t position) const {
    int score = 0;
    bool is_word = true;
    for (const int32_t offset : offsets_) {
      const uint8_t letter = query_.letters[position + offset];
      is_word &= (letter < radix_) & !hidden[position + offset];
      score += query_.scores_at(position + offset)[letter];
    }
    return is_word ? score : kNoWord;
  }

  void add(uint32_t position, int own_score, int least) {
    uint32_t own_bucket = 0;
    for (const int32_t offset : offsets_)
      own_bucket = own_bucket * radix_ + query_.letters[position + offset];
    if (own_score < least) list({own_bucket, position, own_score});
    if (least > INT8_MAX * kMostWeight) return;
    int most = 0;
    for (size_t k = offsets_.size(); k-- > 0;) {
      const uint32_t at = position + offsets_[k];
      scores_[k] = query_.scores_at(at), orders_[k] = by_score_[query_.row_at(at)].data();
      needed_[k] = least - most;
      most += scores_[k][orders_[k][0]];
    }
    if (most >= least) grow(0, 0, 0, position);
  }

 private:
  void list(Lookup lookup) {
    if (!wanted_ || wanted_[lookup.bucket]) lookups.push_back(lookup);
  }

  void grow(size_t k, uint32_t bucket, int score, uint32_t position) {
    for (int rank = 0; rank < radix_; rank++) {
      const uint8_t letter = orders_[k][rank];
      const int sum = score + scores_[k][letter];
      if (sum < needed_[k]) return;
      if (k + 1 == offsets_.size()) {
        list({bucket * radix_ + letter, position, sum});
      } else {
        grow(k + 1, bucket * radix_ + letter, sum, position);
      }
    }
  }

  static constexpr int kMostWeight = 16;

  Query query_;
  std::span<const int32_t> offsets_;
  int radix_;
  const bool* wanted_;
  std::vector<std::array<uint8_t, kCodes>> by_score_;  // the letters of each row, best first
  const int8_t* scores_[kMostWeight];                  // the row of each letter of the word
  const uint8_t* orders_[kMostWeight];
  int needed_[kMostWeight];  // what letters 0 to k must score for the rest to have a chance
};

// The lookups of one in every `stride` positions, in order: that of the first word that scores most
// against itself. `least` has each query's threshold. Gives up as soon as there are more than
// `most`. No word holds a `hidden` letter or starts at a `skipped` one.
inline std::vector<Lookup> list_words(const QueryScores& scores, const bool* hidden,
                                      std::span<const int32_t> offsets, int radix, int stride,
                                      const int32_t* least, size_t most, bool every_copy,
                                      const bool* skipped, const bool* wanted) {
  const Sequences& queries = scores.sequences;
  WordLister lister(scores, offsets, radix, wanted);
  const auto late =
      every_copy ? std::vector<uint8_t>() : find_late_copies(queries, RepeatRule::skipped(stride));
  constexpr int kLeastWords = 16;
  const bool is_dna = radix == 4;
  for (int query = 0; query < queries.size(); query++) {
    const int64_t start = queries.starts[query], end = start + queries.length(query);
    // All words of DNA score alike. A peptide has too few words to spare many.
    const int step = is_dna ? stride : std::clamp<int>((end - start) / kLeastWords, 1, stride);
    const int choices = is_dna ? 1 : step;
    for (int64_t at = start; at < end; at += step) {
      int64_t chosen = at;
      int best = WordLister::kNoWord;
      for (int64_t each = at; each < std::min(at + choices, end); each++) {
        if ((skipped && skipped[each]) || (!late.empty() && late[each])) continue;
        const int score = lister.own_score(hidden, each);
        chosen = score > best ? each : chosen, best = std::max(best, score);
      }
      if (best != WordLister::kNoWord) lister.add(chosen, best, least[query]);
      if (lister.lookups.size() > most) return std::move(lister.lookups);
    }
  }
  return std::move(lister.lookups);
}

}  // namespace seedsearch
