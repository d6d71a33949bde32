// A close homolog has a fragment at most places of a diagonal, and they all extend alike.
#pragma once

#include <utility>

#include "core/radix_sort.hpp"
#include "core/records.hpp"

namespace seedsearch {

// Of the fragments that lie on one diagonal within `spacing` letters of the first, keeps
// the best. Those that are kept go to the start of `scratch`, which has room for all, and their
// count is returned.
inline size_t thin_fragments(std::span<const std::span<const Fragment>> parts,
                             uint32_t query_letters, size_t target_letters, uint32_t spacing,
                             std::span<Fragment> scratch) {
  auto diagonal = [=](const Fragment& f) {
    return f.target_position + query_letters - f.query_position;
  };
  const size_t diagonals = target_letters + query_letters;
  constexpr size_t kInABin = 1 << 12;  // so that a bin is sorted in the cache
  const int shift = std::bit_width(diagonals / (scratch.size() / kInABin + 1));
  std::vector<size_t> next((diagonals >> shift) + 1);
  for (const auto part : parts) {
    for (const Fragment& fragment : part) next[uint64_t{diagonal(fragment)} >> shift]++;
  }
  std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t{0});
  for (const auto part : parts) {
    for (const Fragment& fragment : part) {
      Fragment* const place = &scratch[next[uint64_t{diagonal(fragment)} >> shift]++];
      prefetch<1>(place + 8), *place = fragment;
    }
  }

  auto is_near = [&](const Fragment& first, const Fragment& other) {
    return (diagonal(first) == diagonal(other)) &
           (other.query_position - first.query_position < spacing);
  };
  std::vector<Fragment> bin;
  size_t start = 0, kept = 0;
  for (const size_t end : next) {
    bin.assign(scratch.begin() + std::exchange(start, end), scratch.begin() + end);
    radix_sort(bin, [](const Fragment& f) { return f.query_position; });
    radix_sort(bin, diagonal);
    for (size_t first = 0, other = 0; first < bin.size(); first = other) {
      size_t best = first;
      for (other++; other < bin.size() && is_near(bin[first], bin[other]); other++)
        best = bin[other].score > bin[best].score ? other : best;
      scratch[kept++] = bin[best];
    }
    check_interrupts(64 * bin.size());
  }
  return kept;
}

}  // namespace seedsearch
