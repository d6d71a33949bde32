// Which of a pair's alignments have a cell, or another alignment, inside their extents.
#pragma once

#include <unordered_map>

#include "core/path.hpp"

namespace seedsearch {

// One pair's extents, filed by stretch of the target, as there can be many thousands.
class ExtentIndex {
 public:
  void add(const Extent& extent, int number) {
    for (int s = extent.target_start >> kStretchBits; s <= extent.target_end >> kStretchBits; s++) {
      by_stretch_[s].push_back({extent, number});
    }
  }

  // The numbers of those that contain `inner`, in the order in which they were added.
  std::vector<int> containing(const Extent& inner) const {
    std::vector<int> numbers;
    const auto near = by_stretch_.find(inner.target_start >> kStretchBits);
    if (near == by_stretch_.end()) return numbers;
    for (const auto& [extent, number] : near->second) {
      if (extent.contains(inner)) numbers.push_back(number);
    }
    return numbers;
  }

 private:
  static constexpr int kStretchBits = 12;

  std::unordered_map<int, std::vector<std::pair<Extent, int>>> by_stretch_;
};

}  // namespace seedsearch
