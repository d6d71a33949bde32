// What the copies of a sequence score, and how often chance scores as much.
#pragma once

#include "core/types.hpp"

namespace seedsearch {

// The best sum of a stretch's letters, and that sum after the worst change of one letter.
struct CopyScores {
  int32_t exact, one_substitution;
};

// `best` and `worst` have what each code can score at most and at least.
inline CopyScores copy_scores(Letters letters, const int32_t* best, const int32_t* worst) {
  int64_t running = 0, top = 0, loss = 0;
  for (const uint8_t code : letters) {
    running = std::max<int64_t>(running + best[code], 0);
    top = std::max(top, running);
    loss = std::max<int64_t>(loss, best[code] - worst[code]);
  }
  top = std::min<int64_t>(top, INT32_MAX);
  return {int32_t(top), int32_t(std::max<int64_t>(top - loss, 1))};
}

// The chance that a query reaches a score without gaps, on one diagonal against random letters.
inline double chance_of_reaching(int score, Letters query, const Scoring& scoring,
                                 std::span<const double> background) {
  std::vector<double> now(score), next(score);  // the chance of each running score
  now[0] = 1;
  double reached = 0;
  for (const uint8_t code : query) {
    std::fill(next.begin(), next.end(), 0);
    for (int running = 0; running < score; running++) {
      if (now[running] == 0) continue;
      for (size_t letter = 0; letter < background.size(); letter++) {
        const int sum = std::max(running + scoring(code, letter), 0);
        (sum < score ? next[sum] : reached) += now[running] * background[letter];
      }
    }
    now.swap(next);
  }
  return reached;
}

// The least score from `low` to `high` that has at most this chance, or else `high + 1`.
inline int least_rare_score(int low, int high, double chance, Letters query, const Scoring& scoring,
                            std::span<const double> background) {
  for (int score = low; low <= high; score = (low + high) / 2) {
    if (chance_of_reaching(score, query, scoring, background) <= chance) {
      high = score - 1;
    } else {
      low = score + 1;
    }
  }
  return low;
}

}  // namespace seedsearch
