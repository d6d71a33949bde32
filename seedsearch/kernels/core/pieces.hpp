// Cutting an alignment where its running score falls (Zhang, Berman, Wiehe and Miller 1999).
#pragma once

#include "core/path.hpp"

namespace seedsearch {

// Walks along an alignment, a pair of letters or a whole gap at a time.
class PathWalk {
 public:
  int q, t;

  PathWalk(const Extent& extent, std::span<const CigarRun> runs)
      : q(extent.query_start), t(extent.target_start), runs_(runs) {}

  bool at_end() const { return runs_.empty(); }

  // Returns the score of the step.
  int step(const Query& query, Letters target) {
    const auto [operation, length] = runs_.front();
    if (operation == kPair && ++done_ < length) return query.score(q++, target[t++]);
    runs_ = runs_.subspan(1), done_ = 0;
    if (operation == kPair) return query.score(q++, target[t++]);
    (operation == kInsertion ? q : t) += length;
    return -query.scoring.gap_open - int(length) * query.scoring.gap_extend;
  }

  Path up_to(const PathWalk& later, int score) const {
    Path path{score, q, later.q, t, later.t, {runs_.data(), later.runs_.data()}};
    if (later.done_) path.runs.push_back({kPair, later.done_});
    path.runs.front().length -= done_;
    return path;
  }

 private:
  std::span<const CigarRun> runs_;
  uint32_t done_ = 0;  // of the first run
};

// Whether the running score falls by `drop` anywhere.
inline bool falls_by(int drop, const PathRow& row, std::span<const CigarRun> runs,
                     const Query query, Letters target) {
  int q = row.query_start, t = row.target_start, score = 0, peak = 0, deepest = 0;
  for (const auto [operation, length] : runs) {
    if (operation == kPair) {
      for (const int end = q + length; q < end; q++, t++) {
        peak = std::max(peak, score += query.score(q, target[t]));
        deepest = std::max(deepest, peak - score);
      }
    } else {
      (operation == kInsertion ? q : t) += length;
      score -= query.scoring.gap_open + int(length) * query.scoring.gap_extend;
      deepest = std::max(deepest, peak - score);
    }
  }
  return deepest >= drop;
}

// Whether some part of an alignment reaches a score if the query's `hidden` letters, and the gaps
// among them, score nothing.
inline bool reaches_unmasked(int least, PathWalk walk, const Query& query, Letters target,
                             const bool* hidden) {
  for (int score = 0; !walk.at_end();) {
    const bool counts = !hidden[walk.q];
    if ((score = std::max(score + counts * walk.step(query, target), 0)) >= least) return true;
  }
  return false;
}

// The longest stretches with no fall by `drop`, from which no end can be cut without loss.
inline std::vector<Path> pieces_of(int drop, PathWalk start, const Query& query, Letters target) {
  std::vector<Path> pieces;
  while (!start.at_end()) {
    PathWalk walk = start, peak = start;
    int score = 0, best = 0;
    do {
      if ((score += walk.step(query, target)) > best) best = score, peak = walk;
    } while (!walk.at_end() && score > 0 && best - score < drop);
    if (best > 0) pieces.push_back(start.up_to(peak, best));
    start = best > 0 ? peak : walk;
  }
  return pieces;
}

// The pieces of those alignments that fall by `drop`, and the row that each comes from.
inline std::pair<PathTable, std::vector<int32_t>> cut_at_drops(const QueryScores& queries,
                                                               const Sequences& targets,
                                                               const PathsView& paths, int drop) {
  PathTable table;
  std::vector<int32_t> origins;
  for (const PathRow& row : paths.rows) {
    const PathWalk start(extent_of(row), paths.runs_of(row));
    const Query query = queries[row.query];
    const Letters target = targets[row.target];
    const PathRow& coming = *std::min(&row + 8, &paths.rows.back());
    prefetch(targets[coming.target].data() + coming.target_start);
    if (!falls_by(drop, row, paths.runs_of(row), query, target)) continue;
    for (const Path& piece : pieces_of(drop, start, query, target)) {
      table.add(piece, row.query, query, row.target, target);
    }
    origins.resize(table.rows.size(), &row - paths.rows.data());
  }
  return {std::move(table), std::move(origins)};
}

}  // namespace seedsearch
