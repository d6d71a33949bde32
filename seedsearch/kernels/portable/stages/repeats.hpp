// Where a query repeats the same letters many times over, as satellite DNA does.
#pragma once

#include <cstring>

#include "core/types.hpp"

namespace seedsearch {

// Marks the letters in and beside each 16-mer that comes `least_copies` times, each not far from
// the last, but for its first two copies. No query has a bearing on another.
inline std::vector<uint8_t> find_late_copies(const Sequences& queries, int least_copies) {
  constexpr int kBits = 15, kLongestGap = 1 << 14, kShortestQuery = 256, kBeside = 48;
  constexpr uint64_t kMix = 0x9E3779B97F4A7C15;
  struct Seen {
    uint32_t position;
    uint16_t check, copies;
  };
  std::vector<Seen> table(1 << kBits);
  std::vector<uint8_t> late;  // empty if there are none
  std::vector<uint16_t> gaps;
  for (int query = 0; query < queries.size(); query++) {
    const int64_t start = queries.starts[query], end = start + queries.length(query);
    if (end - start < kShortestQuery) continue;
    gaps.resize(end - start);
    auto mark = [&](int64_t at) {
      late.resize(queries.letters.size());
      std::fill(&late[std::max(at - kBeside, start)], &late[std::min(at + 16 + kBeside, end)], 1);
    };
    for (int64_t at = start; at + 16 <= end; at++) {
      uint64_t letters[2];
      std::memcpy(letters, &queries.letters[at], sizeof letters);
      const uint64_t hash = (letters[0] * kMix + letters[1] + (letters[0] >> 29)) * kMix;
      Seen& seen = table[hash >> (64 - kBits)];
      const uint16_t check = hash >> 32;
      if (seen.check != check && seen.copies < 2) {
        seen = {uint32_t(at), check, 1};
      } else if (seen.position < start || at - seen.position > kLongestGap) {
        seen = {uint32_t(at), check, 1};
      } else if (seen.check == check) {
        gaps[at - start] = at - seen.position;
        seen = {uint32_t(at), check, uint16_t(std::min(seen.copies, uint16_t(least_copies)) + 1)};
        if (seen.copies > least_copies) mark(at);
        if (seen.copies != least_copies) continue;
        for (int64_t n = least_copies, copy = at; n > 2; n--, copy -= gaps[copy - start])
          mark(copy);
      }
    }
  }
  return late;
}

}  // namespace seedsearch
