// The adaptive band: from an anchor both ways, as wide and as far as scores stay within a drop of
// the best so far (Zhang, Berman and Miller 1998).
#pragma once

#include <set>

#include "core/boxes.hpp"
#include "core/candidates.hpp"
#include "vector/corridor.hpp"

namespace seedsearch {

class Widener {
 public:
  PathTable paths;
  int64_t cells = 0;

  Widener(const Sequences& queries, const Sequences& targets, const Scoring& scoring, int drop)
      : queries_(queries),
        targets_(targets),
        scoring_(scoring),
        drop_(std::min(drop, Corridor::kHighest)),
        corridor_(scoring) {}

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
        anchor_score_ = anchors[end].score;
        Path path = through(queries_[query], q, targets_[target], t);
        if (path.score <= 0) continue;
        boxes.add({path.query_start, path.query_end, path.target_start, path.target_end});
        found.push_back(std::move(path));
      }
      keep_distinct(found, query, target);
    }
  }

 private:
  static constexpr int kFirstPiece = 512, kLongestPiece = 4096;  // in columns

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
    const Path left = extend<-1>(&query[q] - 1, q, &target[t] - 1, t);
    const Path right =
        extend<1>(&query[q] + 1, query.size() - q - 1, &target[t] + 1, target.size() - t - 1);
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

  // A long extension goes in pieces, each from the best cell of the last, to bound its memory and
  // its scores.
  template <int Step>
  Path extend(const uint8_t* query, int rows, const uint8_t* target, int columns) {
    constexpr int kStock = Corridor::kColumnsBetweenStocks;
    Path path;
    for (int most = kFirstPiece;; most = std::min(2 * most, kLongestPiece)) {
      const int left = columns - path.target_end, stop = std::min(left, most);
      corridor_.begin<Step>(query + Step * path.query_end,
                            std::min(rows - path.query_end, 2 * most),
                            target + Step * path.target_end);
      // Past a drop of more than its score, an alignment does not go on: another begins.
      auto drop = [&] {
        return std::min(drop_, std::max(anchor_score_, path.score + corridor_.best()));
      };
      corridor_.open_corner(-drop());
      while (corridor_.alive() && corridor_.columns() < stop &&
             corridor_.best() < Corridor::kHighest - 127 * kStock) {
        for (int n = std::min(kStock, stop - corridor_.columns()); n > 0 && corridor_.alive();
             n--) {
          corridor_.advance(corridor_.best() - drop(), 0);
        }
        corridor_.take_stock();
      }
      const Path piece = corridor_.trace(false);
      for (uint32_t run : piece.runs) path.append(Operation(run & 3), run >> 2);
      path.score += piece.score;
      path.query_end += piece.query_end, path.target_end += piece.target_end;
      cells += corridor_.cells();
      heartbeat(4 * corridor_.cells());
      if (!corridor_.alive() || corridor_.columns() == left || piece.score == 0) return path;
    }
  }

  Sequences queries_, targets_;
  Scoring scoring_;
  int drop_, anchor_score_ = 0;
  Corridor corridor_;
};

}  // namespace seedsearch
