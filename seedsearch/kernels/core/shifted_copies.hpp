// A tandem repeat inside an alignment aligns again at every multiple of its period.
#pragma once

#include <map>

#include "core/extents.hpp"
#include "core/paired_runs.hpp"

namespace seedsearch {

// How an alignment lies beside a better one, whose extent contains it.
struct Shift {
  static constexpr int kLongestPeriod = 256;

  int distance, length;
  Extent repeat;  // it, and the stretch of the better one that has the same letters

  Shift(const PairedRuns& better, const Extent& copy) : length(copy.height()) {
    const int left = better.target_at(copy.query_start), right = better.target_at(copy.query_end);
    const int middle = better.target_at(copy.query_start + length / 2);
    distance = std::abs(copy.target_start + copy.width() / 2 - middle);
    repeat = copy.joined(
        {better.query_at(copy.target_start), better.query_at(copy.target_end), left, right});
  }

  // Whether it shows a short unit at least so many times in a row.
  bool shows_copies(double copies) const {
    return distance <= kLongestPeriod && length + distance >= copies * distance;
  }
};

// Sorts out the alignments inside one better alignment. The nearest show where its tandem repeats
// are, and those at greater shifts lie in them. Two copies in a row are a duplication, and stay.
inline void mark_shifted_copies(const PairedRuns& better, std::span<const int> inside,
                                std::span<const PathRow> rows, std::span<uint8_t> is_copy) {
  constexpr double kLeastCopies = 2.5;
  std::vector<std::pair<Shift, int>> shifts;
  for (int row : inside) shifts.push_back({Shift(better, extent_of(rows[row])), row});
  std::ranges::stable_sort(shifts, {}, [](const auto& each) { return each.first.distance; });
  std::vector<Extent> repeats;
  for (const auto& [shift, row] : shifts) {
    const Extent copy = extent_of(rows[row]);
    const auto known = std::ranges::find_if(repeats, [&](const Extent& repeat) {
      const Extent shared = repeat.shared_with(copy);
      return 3 * int64_t{shared.height()} >= copy.height() &&
             3 * int64_t{shared.width()} >= copy.width();
    });
    if (known != repeats.end()) {
      *known = known->joined(shift.repeat), is_copy[row] = true;
    } else if (shift.shows_copies(kLeastCopies)) {
      if (shift.distance > 0) repeats.push_back(shift.repeat);
      is_copy[row] = true;
    }
  }
}

// Marks the shifted copies. A pair's rows are together, best first.
inline std::vector<uint8_t> find_shifted_copies(const PathsView& paths) {
  const auto rows = paths.rows;
  std::vector<uint8_t> is_copy(rows.size());
  for (size_t first = 0, end = 0; first < rows.size(); first = end) {
    while (end < rows.size() && pair_of(rows[end]) == pair_of(rows[first])) end++;
    if (end - first == 1) continue;
    ExtentIndex earlier;
    std::map<int, std::vector<int>> inside;
    for (size_t row = first; row < end; row++) {
      const std::vector<int> outer = earlier.containing(extent_of(rows[row]));
      // The shifts of a repeat lie one inside the next, so a few of the best are enough.
      for (int better : std::span(outer).first(std::min<size_t>(outer.size(), 8))) {
        inside[better].push_back(row);
      }
      earlier.add(extent_of(rows[row]), row);
    }
    for (const auto& [better, others] : inside) {
      const PairedRuns runs(extent_of(rows[better]), paths.runs_of(rows[better]));
      if (!is_copy[better]) mark_shifted_copies(runs, others, rows, is_copy);
    }
  }
  return is_copy;
}

}  // namespace seedsearch
