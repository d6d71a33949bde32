// Whether a cell or an alignment lies inside the extent of another alignment of the same pair.
#pragma once

#include <unordered_map>

#include "core/path.hpp"

namespace seedsearch {

// One pair's extents, filed by stretch of the target, as there can be many thousands.
class ExtentIndex {
 public:
  void clear() { by_stretch_ = {}; }

  void add(const Extent& extent) {
    for (int s = extent.target_start >> kStretchBits; s <= extent.target_end >> kStretchBits; s++) {
      by_stretch_[s].push_back(extent);
    }
  }

  bool contain(const Extent& inner) const {
    const auto near = by_stretch_.find(inner.target_start >> kStretchBits);
    return near != by_stretch_.end() &&
           std::any_of(near->second.begin(), near->second.end(),
                       [&](const Extent& extent) { return extent.contains(inner); });
  }

 private:
  static constexpr int kStretchBits = 12;

  std::unordered_map<int, std::vector<Extent>> by_stretch_;
};

// Marks each extent that lies inside an earlier one of its pair. A pair's rows are together.
inline std::vector<uint8_t> find_nested(std::span<const PairExtent> rows) {
  std::vector<uint8_t> nested(rows.size());
  ExtentIndex earlier;
  for (size_t k = 0; k < rows.size(); k++) {
    const auto [query, target, top, bottom, left, right, can_contain] = rows[k];
    if (k > 0 && (rows[k - 1].query != query || rows[k - 1].target != target)) earlier.clear();
    nested[k] = earlier.contain({top, bottom, left, right});
    const bool is_last = k + 1 == rows.size() || rows[k + 1].target != target;
    if (can_contain && !nested[k] && !is_last) earlier.add({top, bottom, left, right});
  }
  return nested;
}

}  // namespace seedsearch
