// The adaptive band: from an anchor both ways, as wide and as far as scores stay within a drop of
// the best so far (Zhang, Berman and Miller 1998).
#pragma once

#include <map>

#include "core/extents.hpp"
#include "vector/corridor.hpp"

namespace seedsearch {

// Extends anchors into alignments with gaps.
class XDropExtender {
 public:
  PathTable paths;
  int64_t cells = 0;

  XDropExtender(const QueryScores& queries, const Sequences& targets, int drop)
      : queries_(queries),
        targets_(targets),
        drop_(std::min(drop, Corridor::kHighest)),
        corridor_(queries.joined.scoring) {}

  // A pair's anchors are together, best first. One inside an alignment already found is skipped.
  void run(std::span<const Anchor> anchors) {
    for (size_t first = 0, end = 0; first < anchors.size(); first = end) {
      const int query = anchors[first].query, target = anchors[first].target;
      query_ = queries_[query];
      const Extent whole{0, int(query_.size()), 0, targets_.length(target)};
      std::vector<Band> bands;
      ExtentIndex found;
      for (; end < anchors.size(); end++) {
        const Anchor& anchor = anchors[end];
        if (anchor.query != query || anchor.target != target) break;
        if (found.contain(cell_of(anchor))) continue;
        Path path = through(anchor, whole);
        if (path.score <= 0) continue;
        found.add(path.extent());
        bands.push_back({anchor, std::move(path)});
      }
      keep_distinct(bands, whole);
    }
  }

 private:
  static constexpr int kFirstPiece = 512, kLongestPiece = 4096;  // in columns

  struct Band {
    Anchor anchor;
    Path path;
  };

  static Extent cell_of(const Anchor& anchor) {
    const int q = anchor.query_position, t = anchor.target_position;
    return {q, q + 1, t, t + 1};
  }

  // A band that shares an end with a better one has run into it. It is redone short of that one.
  void keep_distinct(std::vector<Band>& bands, const Extent& whole) {
    std::stable_sort(bands.begin(), bands.end(),
                     [](const Band& a, const Band& b) { return a.path.score > b.path.score; });
    std::map<std::pair<int, int>, std::pair<int, int>> end_by_start, start_by_end;
    for (auto& [anchor, path] : bands) {
      const std::pair start(path.query_start, path.target_start);
      const std::pair end(path.query_end, path.target_end);
      const auto [before, new_start] = end_by_start.emplace(start, end);
      const auto [after, new_end] = start_by_end.emplace(end, start);
      if (!new_start || !new_end) {
        Extent room = whole;
        if (!new_start) std::tie(room.query_start, room.target_start) = before->second;
        if (!new_end) std::tie(room.query_end, room.target_end) = after->second;
        path = room.contains(cell_of(anchor)) ? through(anchor, room) : Path{};
      }
      if (path.score <= 0) continue;
      paths.add(path, anchor.query, query_, anchor.target, targets_[anchor.target]);
    }
  }

  Path through(const Anchor& anchor, const Extent& room) {
    const int q = anchor.query_position, t = anchor.target_position;
    const uint8_t* target = &targets_[anchor.target][t];
    anchor_score_ = anchor.score;
    const Path left = extend<-1>(q - 1, q - room.query_start, target - 1, t - room.target_start);
    const Path right =
        extend<1>(q + 1, room.query_end - q - 1, target + 1, room.target_end - t - 1);
    Path path{left.score + query_.score(q, *target) + right.score,
              q - left.query_end,
              q + 1 + right.query_end,
              t - left.target_end,
              t + 1 + right.target_end,
              {left.runs.rbegin(), left.runs.rend()}};
    path.append(kPair);
    for (const CigarRun run : right.runs) path.append(run.operation, run.length);
    return path;
  }

  // A long extension goes in pieces, each from the best cell of the last, to bound its memory and
  // its scores.
  template <int Step>
  Path extend(int start, int rows, const uint8_t* target, int columns) {
    constexpr int kStride = Corridor::kColumnsBetweenUpdates;
    Path path;
    for (int most = kFirstPiece;; most = std::min(2 * most, kLongestPiece)) {
      if (skip_identical<Step>(path, start, rows, target, columns)) most = kFirstPiece;
      const int left = columns - path.target_end, stop = std::min(left, most);
      corridor_.begin<Step>(query_, start + Step * path.query_end,
                            std::min(rows - path.query_end, 2 * most),
                            target + Step * path.target_end);
      // Past a drop of more than its score, an alignment does not go on: another begins.
      auto drop = [&] {
        return std::min(drop_, std::max(anchor_score_, path.score + corridor_.best()));
      };
      corridor_.open_corner(-drop());
      while (corridor_.alive() && corridor_.columns() < stop &&
             corridor_.best() < Corridor::kHighest - 127 * kStride) {
        for (int n = std::min(kStride, stop - corridor_.columns()); n > 0 && corridor_.alive();
             n--) {
          const int floor = corridor_.best() - drop();
          corridor_.advance({floor, floor});
        }
        corridor_.update_best();
      }
      const Path piece = corridor_.trace(false);
      for (const CigarRun run : piece.runs) path.append(run.operation, run.length);
      path.score += piece.score;
      path.query_end += piece.query_end, path.target_end += piece.target_end;
      cells += corridor_.cells();
      check_interrupts(4 * corridor_.cells());
      if (!corridor_.alive() || corridor_.columns() == left || piece.score == 0) return path;
    }
  }

  // A long run of equal letters needs no matrix. Its end is left, where a gap may yet belong.
  template <int Step>
  bool skip_identical(Path& path, int start, int rows, const uint8_t* target, int columns) const {
    start += Step * path.query_end, target += Step * path.target_end;
    const int room = std::min(rows - path.query_end, columns - path.target_end);
    auto gain = [&](int i) { return query_.score(start + Step * i, target[Step * i]); };
    int run = 0;
    while (run < room && query_.letters[start + Step * run] == target[Step * run] && gain(run) > 0)
      run++;
    if ((run -= kFirstPiece / 2) <= 0) return false;
    for (int i = 0; i < run; i++) path.score += gain(i);
    path.append(kPair, run);
    path.query_end += run, path.target_end += run;
    return true;
  }

  QueryScores queries_;
  Sequences targets_;
  Query query_{};
  int drop_, anchor_score_ = 0;
  Corridor corridor_;
};

}  // namespace seedsearch
