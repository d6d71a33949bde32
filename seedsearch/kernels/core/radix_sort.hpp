#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace seedsearch {

// A stable sort by an unsigned key. It passes only over the bits in which keys differ.
template <class T, class Key>
void radix_sort(std::vector<T>& items, Key key) {
  if (items.size() < 32) {
    for (size_t end = 1; end < items.size(); end++) {
      const T item = items[end];
      size_t at = end;
      for (; at > 0 && key(item) < key(items[at - 1]); at--) items[at] = items[at - 1];
      items[at] = item;
    }
    return;
  }
  constexpr int kMostDigitBits = 11;
  const int most_bits = std::clamp<int>(std::bit_width(items.size()), 7, kMostDigitBits);
  uint64_t differing = 0;
  for (const T& item : items) differing |= key(item) ^ key(items[0]);
  const int bits = std::bit_width(differing);
  const int passes = (bits + most_bits - 1) / most_bits;
  std::vector<T> other(items.size());
  for (int pass = 0; pass < passes; pass++) {
    const int digit_bits = (bits + passes - 1) / passes, shift = pass * digit_bits;
    auto digit = [&](const T& item) { return key(item) >> shift & ((1 << digit_bits) - 1); };
    size_t counts[1 << kMostDigitBits];
    const std::span<size_t> next(counts, size_t{1} << digit_bits);
    std::fill(next.begin(), next.end(), 0);
    for (const T& item : items) next[digit(item)]++;
    std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t{0});
    for (const T& item : items) other[next[digit(item)]++] = item;
    items.swap(other);
  }
}

}  // namespace seedsearch
