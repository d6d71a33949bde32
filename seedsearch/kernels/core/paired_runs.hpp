// Looking up which letters an alignment pairs.
#pragma once

#include "core/path.hpp"

namespace seedsearch {

// An alignment as its runs of pairs, each given by the square that it crosses.
class PairedRuns {
 public:
  Extent extent;

  PairedRuns(const Extent& extent, std::span<const CigarRun> runs) : extent(extent) {
    int q = extent.query_start, t = extent.target_start;
    for (const CigarRun run : runs) {
      const int length = run.length;
      if (run.operation == kPair) runs_.push_back({q, q + length, t, t + length});
      if (run.operation != kDeletion) q += length;
      if (run.operation != kInsertion) t += length;
    }
  }
  explicit PairedRuns(const Path& path) : PairedRuns(path.extent(), path.runs) {}

  // The runs whose squares overlap a rectangle.
  std::span<const Extent> near(const Extent& box) const {
    const auto first = std::partition_point(runs_.begin(), runs_.end(), [&](const Extent& run) {
      return run.query_end <= box.query_start || run.target_end <= box.target_start;
    });
    return {first, std::partition_point(first, runs_.end(), [&](const Extent& run) {
              return run.query_start < box.query_end && run.target_start < box.target_end;
            })};
  }

  // Whether it has any pair on the diagonal of a square.
  bool shares_a_pair(const Extent& square) const {
    return std::ranges::any_of(near(square), [&](const Extent& run) {
      return run.target_start - run.query_start == square.target_start - square.query_start;
    });
  }

  // What a window sees of it, counted from the window's corner.
  PairedRuns within(const Extent& window) const {
    PairedRuns part(extent.shifted(-window.query_start, -window.target_start), {});
    for (const Extent& run : near(window)) {
      part.runs_.push_back(run.shifted(-window.query_start, -window.target_start));
    }
    return part;
  }

  // Where it is in one sequence when it comes to a position in the other.
  int target_at(int q) const { return at(q, &Extent::query_start, &Extent::target_start); }
  int query_at(int t) const { return at(t, &Extent::target_start, &Extent::query_start); }

 private:
  int at(int position, int32_t Extent::* from, int32_t Extent::* to) const {
    auto run = std::partition_point(runs_.begin() + 1, runs_.end(),
                                    [&](const Extent& next) { return next.*from <= position; });
    --run;
    return (*run).*to + std::min(position - (*run).*from, run->height());
  }

  std::vector<Extent> runs_;
};

}  // namespace seedsearch
