// Sorts rows that fall into many small groups, such as the hits of many queries.
#pragma once

#include "core/radix_sort.hpp"

namespace seedsearch {

// The stable order by group, then by each row's `width` keys.
inline std::vector<int64_t> order_in_groups(std::span<const int64_t> groups, const double* keys,
                                            size_t width) {
  std::vector<int64_t> order(groups.size());
  std::iota(order.begin(), order.end(), 0);
  if (!std::ranges::is_sorted(groups)) {
    radix_sort(order, [&](int64_t row) { return uint32_t(groups[row]); });
    radix_sort(order, [&](int64_t row) { return uint32_t(groups[row] >> 32); });
  }
  auto precedes = [=](int64_t a, int64_t b) {
    const auto [own, other] =
        std::mismatch(keys + a * width, keys + (a + 1) * width, keys + b * width);
    return own == keys + (a + 1) * width ? a < b : *own < *other;
  };
  for (auto first = order.begin(), end = first; first != order.end(); first = end) {
    while (end != order.end() && groups[*end] == groups[*first]) ++end;
    if (!std::is_sorted(first, end, precedes)) std::stable_sort(first, end, precedes);
  }
  return order;
}

}  // namespace seedsearch
