// SEG (Wootton and Federhen 1993), by which BLAST masks residues of low complexity.
#pragma once

#include <array>
#include <cmath>

#include "portable/statistics/composition.hpp"

namespace seedsearch::stand_ins {

constexpr uint8_t kUnknownResidue = 23;

// A window of low entropy starts a segment, which takes in its neighbours up to `high` bits.
class Seg {
 public:
  Seg(int window, double low, double high)
      : window_(window), low_(low), high_(high), weights_(window + 1) {
    for (int count = 1; count <= window; count++) {
      weights_[count] = std::llround(kUnit * count * std::log2(count));
    }
  }

  // Writes X over the segments of `letters` in `masked`, which is as long.
  void mask(Letters letters, uint8_t* masked) const {
    const std::vector<double> bits = entropies(letters);
    const int windows = int(bits.size());
    for (int at = 0, floor = 0; at < windows; at++) {
      if (bits[at] > low_) continue;
      int first = at, last = at;
      while (first > floor && bits[first - 1] <= high_) first--;
      while (last + 1 < windows && bits[last + 1] <= high_) last++;
      const auto [start, end] = least_likely_part(letters, first, last + window_);
      if (at + window_ <= start) mask(letters.subspan(first, start - first), masked + first);
      std::fill(masked + start, masked + end, kUnknownResidue);
      at = std::min(last, end - 1), floor = at + 1;
    }
  }

 private:
  // Sums are of whole numbers, so that equal compositions tie however they were reached.
  static constexpr double kUnit = 1ll << 32;
  static constexpr int kMostAmbiguous = 2, kMostTrimmed = 50;

  // Of the window that starts at each place.
  std::vector<double> entropies(Letters letters) const {
    std::vector<double> bits;
    std::array<int, kResidues> counts{};
    int64_t sum = 0, total = 0;
    const auto add = [&](uint8_t letter, int change) {
      if (letter >= kResidues) return;
      sum -= weights_[counts[letter]];
      sum += weights_[counts[letter] += change], total += change;
    };
    for (int at = 0; at < int(letters.size()); at++) {
      if (at >= window_) add(letters[at - window_], -1);
      add(letters[at], 1);
      if (at + 1 < window_) continue;
      const bool counts_enough = window_ - total <= kMostAmbiguous && total > 0;
      bits.push_back(counts_enough ? (weights_[total] - sum) / (kUnit * total) : INFINITY);
    }
    return bits;
  }

  // The part whose sorted counts are the least likely among letters drawn evenly.
  static std::pair<int, int> least_likely_part(Letters letters, int start, int end) {
    std::vector<int64_t> logs(std::max(end - start, kResidues) + 1);
    for (size_t n = 1; n < logs.size(); n++) logs[n] = std::llround(kUnit * std::log(n));
    std::array<int, kResidues> counts{};
    std::vector<int> with_count(end - start + 2);
    with_count[0] = kResidues;
    int64_t log_chance = 0, least = INT64_MAX;
    int length = 0;
    const auto add = [&](uint8_t letter) {
      log_chance += logs[++length] - logs[kResidues];
      if (letter >= kResidues) return;
      const int count = ++counts[letter];
      log_chance += logs[with_count[count - 1]--] - logs[++with_count[count]] - logs[count];
    };
    const auto remove = [&](uint8_t letter) {
      log_chance -= logs[length--] - logs[kResidues];
      if (letter >= kResidues) return;
      const int count = counts[letter]--;
      log_chance -= logs[++with_count[count - 1]] - logs[with_count[count]--] - logs[count];
    };
    std::pair best{start, end};
    for (int at = start; at < end; at++) add(letters[at]);
    for (int size = end - start; size > std::max(1, end - start - kMostTrimmed); size--) {
      int at = start;
      for (;; at++) {
        if (log_chance < least) least = log_chance, best = {at, at + size};
        if (at + size == end) break;
        remove(letters[at]), add(letters[at + size]);
      }
      for (; at > start; at--) remove(letters[at + size - 1]), add(letters[at - 1]);
      remove(letters[start + size - 1]);
    }
    return best;
  }

  int window_;
  double low_, high_;
  std::vector<int64_t> weights_;
};

}  // namespace seedsearch::stand_ins
