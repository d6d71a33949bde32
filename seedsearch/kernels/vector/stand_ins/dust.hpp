// Symmetric DUST (Morgulis, Gertz, Schaffer and Agarwala 2006), by which blastn masks bases.
#pragma once

#include <array>

#include "core/types.hpp"

namespace seedsearch::stand_ins {

constexpr int kBases = 4;
constexpr uint8_t kUnknownBase = 14;

// A stretch scores its pairs of equal triplets over its triplets less one. It is masked if that is
// over a tenth of `level`, and no part of it scores more.
struct Dust {
  int level, window, linker;

  // Writes N over those stretches of `letters` in `masked`, which is as long.
  void mask(Letters letters, uint8_t* masked) const {
    std::vector<uint8_t> triplets(letters.size());
    std::vector<float> best_from(letters.size() + 1);  // of all stretches from there to `last`
    int floor = 0, masked_to = INT32_MIN / 2;
    for (int last = 0; last + 3 <= int(letters.size()); last++) {
      const uint8_t a = letters[last], b = letters[last + 1], c = letters[last + 2];
      if ((a | b | c) >= kBases) {
        floor = last + 1;
        continue;
      }
      std::array<int, 64> counts{};
      counts[triplets[last] = 16 * a + 4 * b + c] = 1;
      int pairs = 0, start = -1;
      for (int first = last - 1; first >= std::max(floor, last + 3 - window); first--) {
        pairs += counts[triplets[first]]++;
        float& best = best_from[first] = std::max(best_from[first], best_from[first + 1]);
        if (10 * pairs <= level * (last - first)) continue;
        if (const float score = float(pairs) / (last - first); score >= best) {
          best = score, start = first;
        }
      }
      if (start < 0) continue;
      if (start < masked_to + linker) start = std::min(start, masked_to);
      std::fill(masked + start, masked + (masked_to = last + 3), kUnknownBase);
    }
  }
};

}  // namespace seedsearch::stand_ins
