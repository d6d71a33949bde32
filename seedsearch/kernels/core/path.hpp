// An alignment as a path through the matrix, and many of them as columns.
//
// One rule breaks ties in every kernel. A local alignment ends at the best cell with the lowest
// target position, then the lowest query position. Going back from there it prefers a pair of
// letters, then a deletion, then an insertion; it leaves a gap as soon as it can, and stops at the
// first cell that scores zero.
#pragma once

#include "core/query.hpp"
#include "core/records.hpp"

namespace seedsearch {

// As in SAM: an insertion is a query letter against a gap, a deletion a target letter. The rest
// are frameshifts, and no columns: before its next codon, one side skips a base or reads one again.
enum Operation : uint32_t {
  kPair,
  kInsertion,
  kDeletion,
  kQuerySkip,
  kQueryReread,
  kTargetSkip,
  kTargetReread
};

constexpr bool is_shift(Operation operation) { return operation > kDeletion; }

// A run of one operation. alignment/batch.py decodes the same bits.
struct CigarRun {
  Operation operation : 3;
  uint32_t length : 29;
};

// The stretches that an alignment covers.
struct Extent {
  int32_t query_start, query_end, target_start, target_end;

  int height() const { return query_end - query_start; }
  int width() const { return target_end - target_start; }

  Extent shifted(int q, int t) const {
    return {query_start + q, query_end + q, target_start + t, target_end + t};
  }

  Extent joined(const Extent& other) const {
    return {std::min(query_start, other.query_start), std::max(query_end, other.query_end),
            std::min(target_start, other.target_start), std::max(target_end, other.target_end)};
  }

  // Its height or width is not above 0 if they do not overlap.
  Extent shared_with(const Extent& other) const {
    return {std::max(query_start, other.query_start), std::min(query_end, other.query_end),
            std::max(target_start, other.target_start), std::min(target_end, other.target_end)};
  }

  bool overlaps(const Extent& other) const {
    return std::min(shared_with(other).height(), shared_with(other).width()) > 0;
  }

  bool contains(const Extent& inner) const {
    return query_start <= inner.query_start && inner.query_end <= query_end &&
           target_start <= inner.target_start && inner.target_end <= target_end;
  }
};

// Of a PathRow or a Window.
Extent extent_of(const auto& row) {
  return {row.query_start, row.query_end, row.target_start, row.target_end};
}
std::pair<int, int> pair_of(const auto& row) { return {row.query, row.target}; }

// An alignment.
struct Path {
  int32_t score = 0;
  int32_t query_start = 0, query_end = 0, target_start = 0, target_end = 0;
  std::vector<CigarRun> runs;

  Extent extent() const { return {query_start, query_end, target_start, target_end}; }

  void append(Operation operation, uint32_t length = 1) {
    if (!runs.empty() && runs.back().operation == operation) {
      runs.back().length += length;
    } else if (length > 0) {
      runs.push_back({operation, length});
    }
  }

  void shift(int32_t query_offset, int32_t target_offset) {
    query_start += query_offset, query_end += query_offset;
    target_start += target_offset, target_end += target_offset;
  }
};

// An AlignmentBatch that Python hands in.
struct PathsView {
  std::span<const PathRow> rows;
  std::span<const CigarRun> runs;

  std::span<const CigarRun> runs_of(const PathRow& row) const {
    return runs.subspan(row.first_run, row.run_count);
  }
};

// DIAMOND's databases hold U and O as X. A scoring tells of that by scoring X as the letter itself.
inline bool is_same(uint8_t query, uint8_t target, const Scoring& scoring) {
  constexpr uint8_t kX = 23, kU = 24, kO = 25;
  // The rare case is tested first, as no processor foresees which letters are equal.
  if (target == kX && (query == kU || query == kO))
    return scoring(query, target) == scoring(query, query);
  return query == target;
}

// Alignments as Python's AlignmentBatch holds them.
struct PathTable {
  std::vector<PathRow> rows;
  std::vector<CigarRun> runs;

  // The path's coordinates count from the starts of `query` and `target`.
  void add(const Path& path, int32_t query_index, const Query& query, int32_t target_index,
           Letters target) {
    int32_t length = 0, identities = 0, positives = 0, gap_opens = 0, gaps = 0;
    int32_t q = path.query_start, t = path.target_start;
    for (const auto [operation, count] : path.runs) {
      if (is_shift(operation)) continue;
      length += count;
      if (operation == kPair) {
        for (const int32_t end = q + count; q < end; q++, t++) {
          const bool same = is_same(query.letters[q], target[t], query.scoring);
          identities += same;
          // By the matrix even under a profile, as the formats mark the columns by it. As in BLAST,
          // X against X counts.
          positives += same | (query.scoring(query.letters[q], target[t]) > 0);
        }
      } else {
        (operation == kInsertion ? q : t) += count;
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
