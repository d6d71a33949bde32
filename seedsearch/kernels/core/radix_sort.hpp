#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <vector>

namespace seedsearch {

// A stable sort by an unsigned key. It passes only over the bits in which keys differ.
template <class T, class Key>
void radix_sort(std::vector<T>& items, Key key) {
  constexpr int kMostDigitBits = 11;
  if (items.size() < 128) {
    return std::stable_sort(items.begin(), items.end(),
                            [&](const T& a, const T& b) { return key(a) < key(b); });
  }
  uint64_t differing = 0;
  for (const T& item : items) differing |= key(item) ^ key(items[0]);
  const int bits = std::bit_width(differing);
  const int passes = (bits + kMostDigitBits - 1) / kMostDigitBits;
  std::vector<T> other(items.size());
  for (int pass = 0; pass < passes; pass++) {
    const int digit_bits = (bits + passes - 1) / passes, shift = pass * digit_bits;
    auto digit = [&](const T& item) { return key(item) >> shift & ((1 << digit_bits) - 1); };
    std::vector<size_t> next(size_t{1} << digit_bits);
    for (const T& item : items) next[digit(item)]++;
    std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t{0});
    for (const T& item : items) other[next[digit(item)]++] = item;
    items.swap(other);
  }
}

}  // namespace seedsearch
