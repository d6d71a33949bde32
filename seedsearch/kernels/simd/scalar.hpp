// Plain C++, a lane at a time: the fallback, and the twin that the other sets are tested against.
// Included by vector.hpp, which says what each function does.
#pragma once

namespace seedsearch::simd {

template <class V, class Value>
V each_lane(Value value) {
  Lane<V> lanes[kLanes<V>];
  for (int i = 0; i < kLanes<V>; i++) lanes[i] = value(i);
  V result;
  std::memcpy(&result, lanes, sizeof result);
  return result;
}

// Whole-vector forms of saturation keep this build usable, and quick to compile.
template <class V>
V add_saturated(V a, V b) {
  using Limits = std::numeric_limits<Lane<V>>;
  const V zero{}, gain = b > zero ? b : zero, loss = b < zero ? b : zero;
  const V highest = Limits::max() - gain, lowest = Limits::min() - loss;
  return (a > highest ? highest : a < lowest ? lowest : a) + b;
}

template <class V>
V subtract_saturated(V a, V b) {
  using Limits = std::numeric_limits<Lane<V>>;
  const V zero{}, loss = b > zero ? b : zero, gain = b < zero ? b : zero;
  const V highest = Limits::max() + gain, lowest = Limits::min() + loss;
  return (a > highest ? highest : a < lowest ? lowest : a) - b;
}

inline I8 repeat16(const void* bytes) {
  return each_lane<I8>([&](int i) { return static_cast<const int8_t*>(bytes)[i]; });
}

inline I8 lookup16(I8 table, I8 at) {
  return each_lane<I8>([&](int i) { return table[at[i] & 15]; }) & (at >= 0);
}

inline I8 zip_low(I8 a, I8 b) {
  return each_lane<I8>([&](int i) { return i % 2 ? b[i / 2] : a[i / 2]; });
}

inline I8 zip_high(I8 a, I8 b) {
  return each_lane<I8>([&](int i) { return i % 2 ? b[8 + i / 2] : a[8 + i / 2]; });
}

inline uint64_t greater_bits(I8 a, I8 b) {
  uint64_t bits = 0;
  for (int i = 0; i < kBytes; i++) bits |= uint64_t{a[i] > b[i]} << i;
  return bits;
}

template <int N>
I8 shift_bytes_up(I8 v, I8 fill) {
  return each_lane<I8>(
      [&](int i) { return i < N ? fill[(kBytes - N + i) & 15] : v[(i - N) & 15]; });
}

inline I16 sum_eights(I8 bytes) {
  I16 sums{};
  for (int i = 0; i < kBytes; i++) sums[i / 8 * 4] += uint8_t(bytes[i]);
  return sums;
}

}  // namespace seedsearch::simd
