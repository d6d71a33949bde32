// Where a query repeats the same letters many times over, as satellite DNA does. Late copies find
// only what the early ones do, at a cost that grows as the square of the repeat's length.
#pragma once

#include <cstring>

#include "core/types.hpp"

namespace seedsearch {

// What makes a repeat, and which of its letters are marked. A copy is one of a 16-mer.
struct RepeatRule {
  int least_copies, early_copies;  // of so many or more, all but the early ones are late
  int longest_gap;                 // from one copy to the next
  int before, after;               // the letters marked on each side of a late copy's start
  int shortest_query, stride;

  // Satellites and interspersed repeats, whose late copies are looked up with bounded hits.
  static RepeatRule bounded(int least_copies) { return {least_copies, 2, 1 << 14, 48, 64, 256, 1}; }
  // Long tandem repeats, whose late copies are not looked up at all.
  static RepeatRule skipped(int stride) { return {33, 32, 256, 0, 1, 0, stride}; }
};

// A mark for each letter, or nothing if there are no late copies. No query bears on another.
inline std::vector<uint8_t> find_late_copies(const Sequences& queries, const RepeatRule& rule) {
  constexpr int kBits = 15;
  constexpr uint64_t kMix = 0x9E3779B97F4A7C15;
  struct Seen {
    uint32_t position;
    uint16_t check, copies;
  };
  std::vector<Seen> table(1 << kBits);
  std::vector<uint8_t> late;
  std::vector<uint16_t> gaps;
  for (int query = 0; query < queries.size(); query++) {
    const int64_t start = queries.starts[query], end = start + queries.length(query);
    if (end - start < rule.shortest_query) continue;
    gaps.resize(end - start);
    auto mark = [&](int64_t at) {
      late.resize(queries.letters.size());
      std::fill(&late[std::max(at - rule.before, start)], &late[std::min(at + rule.after, end)], 1);
    };
    for (int64_t at = start; at + 16 <= end; at += rule.stride) {
      uint64_t letters[2];
      std::memcpy(letters, &queries.letters[at], sizeof letters);
      const uint64_t hash = (letters[0] * kMix + letters[1] + (letters[0] >> 29)) * kMix;
      Seen& seen = table[hash >> (64 - kBits)];
      const uint16_t check = hash >> 32;
      if (seen.check != check && seen.copies < 2) {
        seen = {uint32_t(at), check, 1};
      } else if (seen.position < start || at - seen.position > rule.longest_gap) {
        seen = {uint32_t(at), check, 1};
      } else if (seen.check == check) {
        gaps[at - start] = at - seen.position;
        seen = {uint32_t(at), check, uint16_t(std::min<int>(seen.copies, rule.least_copies) + 1)};
        if (seen.copies > rule.least_copies) mark(at);
        if (seen.copies != rule.least_copies) continue;
        for (int64_t n = seen.copies, copy = at; n > rule.early_copies; n--) {
          mark(copy);
          copy -= gaps[copy - start];
        }
      }
    }
  }
  return late;
}

}  // namespace seedsearch
