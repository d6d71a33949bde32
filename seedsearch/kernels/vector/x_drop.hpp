// The adaptive band: from an anchor both ways, as wide and as far as scores stay within a drop of
// the best so far (Zhang, Berman and Miller 1998).
#pragma once

#include <map>

#include "core/extents.hpp"
#include "core/paired_runs.hpp"
#include "core/pieces.hpp"
#include "vector/corridor.hpp"

namespace seedsearch {

// Extends anchors into alignments with gaps.
class XDropExtender {
 public:
  PathTable paths;
  int64_t cells = 0;
  std::vector<Anchor> given_up;  // for each pair, the first that lay inside too many alignments

  XDropExtender(const QueryScores& queries, const Sequences& targets, int drop)
      : queries_(queries),
        targets_(targets),
        drop_(std::min(drop, Corridor::kHighest)),
        corridor_(queries.joined.scoring) {}

  // A pair's anchors are together, best first.
  void run(std::span<const Anchor> anchors) {
    for (size_t first = 0, end = 0; first < anchors.size(); first = end) {
      while (end < anchors.size() && pair_of(anchors[end]) == pair_of(anchors[first])) end++;
      query_ = queries_[anchors[first].query], target_ = targets_[anchors[first].target];
      short_ = long_ = {}, long_paths_.clear();
      extend_inside(extend_outermost(anchors.subspan(first, end - first)));
    }
  }

 private:
  static constexpr int kFirstStage = 512, kLongestStage = 4096;  // in rows
  // The window round a short alignment will find whatever lies inside its extent.
  static constexpr int kLongestShort = 512;
  // Satellite DNA has an alignment at each shift, one inside the next.
  static constexpr size_t kMostDepth = 32;

  struct Band {
    Anchor anchor;
    Path path;
  };

  static Extent cell_of(const Anchor& anchor) {
    const int q = anchor.query_position, t = anchor.target_position;
    return {q, q + 1, t, t + 1};
  }

  Extent whole() const { return {0, int(query_.size()), 0, int(target_.size())}; }
  static bool is_long(const Path& path) { return path.extent().height() > kLongestShort; }

  // Extends the anchors that lie inside no alignment so far, and returns those inside a long one.
  std::vector<Anchor> extend_outermost(std::span<const Anchor> anchors) {
    std::vector<Band> bands;
    std::vector<Anchor> inside;
    ExtentIndex found;
    for (const Anchor& anchor : anchors) {
      if (const std::vector<int> outer = found.containing(cell_of(anchor)); !outer.empty()) {
        if (is_long(bands[outer[0]].path)) inside.push_back(anchor);
      } else if (Path path = through(anchor, whole()); path.score > 0) {
        found.add(path.extent(), bands.size());
        bands.push_back({anchor, std::move(path)});
      }
    }
    keep_distinct(bands);
    return inside;
  }

  // Extends those that are on no alignment's path, the nearest to one first.
  void extend_inside(std::span<const Anchor> anchors) {
    std::vector<std::pair<int, Anchor>> by_distance;
    for (const Anchor& anchor : anchors) {
      const std::vector<int> outer = long_.containing(cell_of(anchor));
      const int on_path =
          outer.empty() ? -1 : long_paths_[outer[0]].target_at(anchor.query_position);
      by_distance.push_back({std::abs(anchor.target_position - on_path), anchor});
    }
    std::ranges::stable_sort(by_distance, {}, [](const auto& each) { return each.first; });
    bool has_given_up = false;
    for (const auto& [_, anchor] : by_distance) {
      check_interrupts(1024);
      outer_ = long_.containing(cell_of(anchor));
      if (outer_.size() >= kMostDepth && has_given_up) continue;
      if (is_taken(cell_of(anchor)) || !short_.containing(cell_of(anchor)).empty()) continue;
      if (outer_.size() < kMostDepth) {
        keep(anchor, own_part(through(anchor, whole()), anchor));
      } else {
        given_up.push_back(anchor), has_given_up = true;
      }
    }
    outer_.clear();
  }

  // Whether an alignment round the anchor at hand has a pair on the diagonal of this square.
  bool is_taken(const Extent& square) const {
    return std::ranges::any_of(outer_, [&](int n) { return long_paths_[n].shares_a_pair(square); });
  }

  // The best stretch of a path between the places where it runs into those round its anchor.
  Path own_part(Path path, const Anchor& anchor) const {
    const PairedRuns pairs(path);
    Path part{0, path.query_start, 0, path.target_start, 0, {}};
    const Extent* square = pairs.near(whole()).data();
    for (const CigarRun run : path.runs) {
      if (run.operation != kPair || !is_taken(*square++)) {
        part.runs.push_back(run);
      } else if (square[-1].query_end > anchor.query_position) {
        break;
      } else {
        part = {0, square[-1].query_end, 0, square[-1].target_end, 0, {}};
      }
    }
    if (part.runs.size() == path.runs.size()) return path;
    std::vector<Path> pieces = pieces_of(2 * drop_, {part.extent(), part.runs}, query_, target_);
    return pieces.empty() ? Path{} : std::move(*std::ranges::max_element(pieces, {}, &Path::score));
  }

  void keep(const Anchor& anchor, const Path& path) {
    if (path.score <= 0) return;
    paths.add(path, anchor.query, query_, anchor.target, target_);
    (is_long(path) ? long_ : short_).add(path.extent(), long_paths_.size());
    if (is_long(path)) long_paths_.emplace_back(path);
  }

  // A band that shares an end with a better one has run into it. It is redone short of that one.
  void keep_distinct(std::vector<Band>& bands) {
    std::stable_sort(bands.begin(), bands.end(),
                     [](const Band& a, const Band& b) { return a.path.score > b.path.score; });
    std::map<std::pair<int, int>, std::pair<int, int>> end_by_start, start_by_end;
    for (auto& [anchor, path] : bands) {
      const std::pair start(path.query_start, path.target_start);
      const std::pair end(path.query_end, path.target_end);
      const auto [before, new_start] = end_by_start.emplace(start, end);
      const auto [after, new_end] = start_by_end.emplace(end, start);
      if (!new_start || !new_end) {
        Extent room = whole();
        if (!new_start) std::tie(room.query_start, room.target_start) = before->second;
        if (!new_end) std::tie(room.query_end, room.target_end) = after->second;
        path = room.contains(cell_of(anchor)) ? through(anchor, room) : Path{};
      }
      keep(anchor, path);
    }
  }

  Path through(const Anchor& anchor, const Extent& room) {
    const int q = anchor.query_position, t = anchor.target_position;
    const uint8_t* target = &target_[t];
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

  // A long extension goes in stages, each from the best cell of the last, to bound its memory and
  // its scores.
  template <int Step>
  Path extend(int start, int rows, const uint8_t* target, int columns) {
    constexpr int kStride = Corridor::kRowsBetweenUpdates;
    Path path;
    for (int most = kFirstStage;; most = std::min(2 * most, kLongestStage)) {
      if (skip_identical<Step>(path, start, rows, target, columns)) most = kFirstStage;
      const int left = rows - path.query_end, stop = std::min(left, most);
      corridor_.begin<Step>(query_, start + Step * path.query_end, target + Step * path.target_end,
                            std::min(columns - path.target_end, 2 * most));
      // Past a drop of more than its score, an alignment does not go on: another begins.
      auto drop = [&] {
        return std::min(drop_, std::max(anchor_score_, path.score + corridor_.best()));
      };
      corridor_.open_corner(-drop());
      while (corridor_.alive() && corridor_.rows() < stop &&
             corridor_.best() < Corridor::kHighest - 127 * kStride) {
        for (int n = std::min(kStride, stop - corridor_.rows()); n > 0 && corridor_.alive(); n--) {
          const int floor = corridor_.best() - drop();
          corridor_.advance({floor, floor});
        }
        corridor_.update_best();
      }
      const Path stage = corridor_.trace(false);
      for (const CigarRun run : stage.runs) path.append(run.operation, run.length);
      path.score += stage.score;
      path.query_end += stage.query_end, path.target_end += stage.target_end;
      cells += corridor_.cells();
      check_interrupts(16 * corridor_.cells());
      if (!corridor_.alive() || corridor_.rows() == left || stage.score == 0) return path;
      const int q = start + Step * (path.query_end - 1);
      const int t = target - target_.data() + Step * (path.target_end - 1);
      if (is_taken({q, q + 1, t, t + 1})) return path;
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
    if ((run -= kFirstStage / 2) <= 0) return false;
    for (int i = 0; i < run; i++) path.score += gain(i);
    path.append(kPair, run);
    path.query_end += run, path.target_end += run;
    return true;
  }

  QueryScores queries_;
  Sequences targets_;
  Query query_{};
  Letters target_;
  ExtentIndex short_, long_;  // the pair's alignments so far
  std::vector<PairedRuns> long_paths_;
  std::vector<int> outer_;  // those of them that lie round the anchor at hand
  int drop_, anchor_score_ = 0;
  Corridor corridor_;
};

}  // namespace seedsearch
