// An alignment as a path through the matrix, and many of them as columns.
//
// One rule breaks ties in every kernel. A local alignment ends at the best cell with the lowest
// target position, then the lowest query position. Going back from there it prefers a pair of
// letters, then a deletion, then an insertion; it leaves a gap as soon as it can, and stops at the
// first cell that scores zero.
#pragma once

#include "core/types.hpp"

namespace seedsearch {

// As in SAM: an insertion is a query letter against a gap, a deletion a target letter.
enum Operation : uint32_t { kPair = 0, kInsertion = 1, kDeletion = 2 };

struct Path {
  int32_t score = 0;
  int32_t query_start = 0, query_end = 0, target_start = 0, target_end = 0;
  std::vector<uint32_t> runs;  // length << 2 | operation, first to last

  void append(Operation operation, uint32_t length = 1) {
    if (!runs.empty() && (runs.back() & 3) == operation) {
      runs.back() += length << 2;
    } else if (length > 0) {
      runs.push_back(length << 2 | operation);
    }
  }

  void shift(int32_t query_offset, int32_t target_offset) {
    query_start += query_offset, query_end += query_offset;
    target_start += target_offset, target_end += target_offset;
  }
};

// Mirrors PATH in alignment/batch.py.
struct PathRow {
  int32_t query, target, score;
  int32_t query_start, query_end, target_start, target_end;
  int32_t length, identities, positives, gap_opens, gaps;
  int32_t first_run, run_count;
};

struct PathTable {
  std::vector<PathRow> rows;
  std::vector<uint32_t> runs;

  // The path's coordinates count from the starts of `query` and `target`.
  void add(const Path& path, int32_t query_index, Letters query, int32_t target_index,
           Letters target, const Scoring& scoring) {
    int32_t length = 0, identities = 0, positives = 0, gap_opens = 0, gaps = 0;
    const uint8_t* q = query.data() + path.query_start;
    const uint8_t* t = target.data() + path.target_start;
    for (uint32_t run : path.runs) {
      const int32_t count = run >> 2;
      length += count;
      if ((run & 3) == kPair) {
        for (int32_t i = 0; i < count; i++, q++, t++) {
          identities += *q == *t;
          positives += *q == *t || scoring(*q, *t) > 0;  // as BLAST counts X against X
        }
      } else {
        ((run & 3) == kInsertion ? q : t) += count;
        gap_opens++, gaps += count;
      }
    }
    rows.push_back({query_index, target_index, path.score, path.query_start, path.query_end,
                    path.target_start, path.target_end, length, identities, positives, gap_opens,
                    gaps, int32_t(runs.size()), int32_t(path.runs.size())});
    runs.insert(runs.end(), path.runs.begin(), path.runs.end());
  }
};

}  // namespace seedsearch
