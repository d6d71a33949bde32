// Whether a cell or an alignment lies inside the extent of another alignment of the same pair.
#pragma once

#include <unordered_map>

#include "core/path.hpp"

namespace seedsearch {

struct Box {
  int32_t query_start, query_end, target_start, target_end;

  bool contains(const Box& inner) const {
    return query_start <= inner.query_start && inner.query_end <= query_end &&
           target_start <= inner.target_start && inner.target_end <= target_end;
  }
};

// A pair can have many thousands of alignments, so boxes are filed by stretch of the target.
class Boxes {
 public:
  void clear() { by_stretch_ = {}; }

  void add(const Box& box) {
    for (int s = box.target_start >> kStretchBits; s <= box.target_end >> kStretchBits; s++) {
      by_stretch_[s].push_back(box);
    }
  }

  bool contain(const Box& inner) const {
    const auto near = by_stretch_.find(inner.target_start >> kStretchBits);
    return near != by_stretch_.end() &&
           std::any_of(near->second.begin(), near->second.end(),
                       [&](const Box& box) { return box.contains(inner); });
  }

 private:
  static constexpr int kStretchBits = 12;

  std::unordered_map<int, std::vector<Box>> by_stretch_;
};

// Mirrors _EXTENT in pipeline/nesting.py.
struct Extent {
  int32_t query, target;
  Box box;
  int32_t can_contain;
};

// Marks each extent that lies inside an earlier one of its pair. A pair's rows are together.
inline std::vector<uint8_t> find_nested(std::span<const Extent> extents) {
  std::vector<uint8_t> nested(extents.size());
  Boxes boxes;
  for (size_t k = 1; k < extents.size(); k++) {
    const Extent &last = extents[k - 1], &extent = extents[k];
    if (last.query != extent.query || last.target != extent.target) {
      boxes.clear();
      continue;
    }
    if (last.can_contain && !nested[k - 1]) boxes.add(last.box);
    nested[k] = boxes.contain(extent.box);
  }
  return nested;
}

}  // namespace seedsearch
