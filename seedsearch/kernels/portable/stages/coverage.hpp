// Which alignments lie on a stretch of their query that better ones already cover.
#pragma once

#include <utility>

#include "core/records.hpp"

namespace seedsearch {

// Marks each range that earlier ranges of `least` other owners cover: half of it, or all if
// `whole`. A query's ranges are together. One with a negative owner covers no other.
inline std::vector<uint8_t> find_covered(std::span<const QueryRange> ranges, int least,
                                         bool whole) {
  constexpr int kStretchBits = 7;
  std::vector<uint8_t> covered(ranges.size());
  std::vector<std::vector<QueryRange>> by_stretch;
  std::vector<size_t> counted_for;  // for each owner, one more than the last range that it covered
  for (size_t k = 0; k < ranges.size(); k++) {
    const QueryRange& range = ranges[k];
    if (k > 0 && ranges[k - 1].query != range.query) by_stretch.clear();
    by_stretch.resize(std::max<size_t>(by_stretch.size(), (range.end >> kStretchBits) + 1));
    const int64_t length = range.end - range.start;
    int count = 0;
    bool repeats_one = false;
    // Whatever covers half of a range reaches its middle.
    const auto& near = by_stretch[(range.start + length / 2) >> kStretchBits];
    for (auto other = near.begin(); other != near.end() && count < least; ++other) {
      const int64_t shared = std::min(other->end, range.end) - std::max(other->start, range.start);
      if (other->owner == range.owner) {
        repeats_one |= shared == length;
      } else if (shared * (whole ? 1 : 2) >= length) {
        count += std::exchange(counted_for[other->owner], k + 1) != k + 1;
      }
    }
    covered[k] = count == least;
    check_interrupts(16 * near.size());
    if (range.owner < 0 || repeats_one || (whole && covered[k])) continue;
    counted_for.resize(std::max<size_t>(counted_for.size(), range.owner + 1));
    for (int s = range.start >> kStretchBits; s <= range.end >> kStretchBits; s++) {
      by_stretch[s].push_back(range);
    }
  }
  return covered;
}

}  // namespace seedsearch
