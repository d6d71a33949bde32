// The adaptive band: from an anchor both ways, as wide and as far as scores stay within a drop of
// the best so far (Zhang, Berman and Miller 1998).
#pragma once

#include <array>
#include <set>

#include "core/candidates.hpp"
#include "core/corridor.hpp"
#include "portable/boxes.hpp"

namespace seedsearch {

class Widener {
 public:
  PathTable paths;
  int64_t cells = 0;

  Widener(const Sequences& queries, const Sequences& targets, const Scoring& scoring, int drop)
      : queries_(queries), targets_(targets), scoring_(scoring), drop_(drop) {}

  // A pair's anchors are together, best first. One inside an alignment already found is skipped.
  void run(std::span<const Anchor> anchors) {
    for (size_t first = 0, end = 0; first < anchors.size(); first = end) {
      const int query = anchors[first].query, target = anchors[first].target;
      std::vector<Path> found;
      Boxes boxes;
      for (; end < anchors.size(); end++) {
        if (anchors[end].query != query || anchors[end].target != target) break;
        const int q = anchors[end].query_position, t = anchors[end].target_position;
        if (boxes.contain({q, q + 1, t, t + 1})) continue;
        Path path = through(queries_[query], q, targets_[target], t);
        if (path.score <= 0) continue;
        boxes.add({path.query_start, path.query_end, path.target_start, path.target_end});
        found.push_back(std::move(path));
      }
      keep_distinct(found, query, target);
    }
  }

 private:
  static constexpr size_t kCellsInOnePiece = 1 << 24;

  // Two anchors can lead into one alignment; their paths then share an end.
  void keep_distinct(std::vector<Path>& found, int query, int target) {
    std::stable_sort(found.begin(), found.end(),
                     [](const Path& a, const Path& b) { return a.score > b.score; });
    std::set<std::pair<int, int>> starts, ends;
    for (const Path& path : found) {
      const bool new_start = starts.emplace(path.query_start, path.target_start).second;
      if (ends.emplace(path.query_end, path.target_end).second && new_start) {
        paths.add(path, query, queries_[query], target, targets_[target], scoring_);
      }
    }
  }

  Path through(Letters query, int q, Letters target, int t) {
    const Path left = extend(&query[q] - 1, q, &target[t] - 1, t, -1);
    const Path right =
        extend(&query[q] + 1, query.size() - q - 1, &target[t] + 1, target.size() - t - 1, 1);
    Path path{left.score + scoring_(query[q], target[t]) + right.score,
              q - left.query_end,
              q + 1 + right.query_end,
              t - left.target_end,
              t + 1 + right.target_end,
              {left.runs.rbegin(), left.runs.rend()}};
    path.append(kPair);
    for (uint32_t run : right.runs) path.append(Operation(run & 3), run >> 2);
    return path;
  }

  // A long extension goes in pieces, each from the best cell of the last, to bound its memory.
  Path extend(const uint8_t* query, int rows, const uint8_t* target, int columns, int step) {
    Path path;
    for (bool unfinished = true; unfinished;) {
      corridor_.begin(query + int64_t{step} * path.query_end, rows - path.query_end,
                      target + int64_t{step} * path.target_end, step, scoring_);
      corridor_.open_at(std::array{0});
      while (corridor_.alive() && path.target_end + corridor_.columns() < columns &&
             corridor_.cells() < kCellsInOnePiece) {
        const int floor = corridor_.best().score - drop_;
        corridor_.advance(floor, floor);
      }
      const Path piece = corridor_.trace([](const Corridor::Cell& at) { return at.column == 0; });
      for (uint32_t run : piece.runs) path.append(Operation(run & 3), run >> 2);
      path.score += piece.score;
      path.query_end += piece.query_end, path.target_end += piece.target_end;
      unfinished = corridor_.cells() >= kCellsInOnePiece && piece.score > 0;
      cells += corridor_.cells();
      heartbeat(16 * corridor_.cells());
    }
    return path;
  }

  Sequences queries_, targets_;
  Scoring scoring_;
  int drop_;
  Corridor corridor_;
};

}  // namespace seedsearch
