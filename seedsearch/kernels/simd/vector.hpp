// One vector register of 8-, 16- or 32-bit lanes.
//
// The types are the compiler's own, so +, -, &, |, >>, comparisons, ?: and [] work on them. Each
// instruction set supplies only what those cannot express:
//
//   add_saturated, subtract_saturated   8 and 16 bits; 32-bit lanes never come near their limits
//   repeat16(bytes)                     16 bytes, repeated over the register
//   lookup16(table, index)              index 0 to 15; an index with its top bit set gives 0
//   greater_bits(a, b)                  8 bits: bit i tells whether a[i] > b[i]
//   shift_bytes_up<N>(v, fill)          bytes move to higher lanes; the top of `fill` enters
//   sum_eights(bytes)                   each 8 bytes' sum, in the first of their 16-bit lanes
//   zip_low(a, b), zip_high(a, b)       interleave bytes within each group of 16
#pragma once

#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace seedsearch::simd {

#if defined(SEEDSEARCH_AVX512)
constexpr int kBytes = 64;
#elif defined(SEEDSEARCH_AVX2)
constexpr int kBytes = 32;
#else
constexpr int kBytes = 16;
#endif

#if defined(SEEDSEARCH_AVX512) || defined(__aarch64__)
constexpr int kRegisters = 32;
#else
constexpr int kRegisters = 16;
#endif

typedef int8_t I8 __attribute__((vector_size(kBytes)));
typedef int16_t I16 __attribute__((vector_size(kBytes)));
typedef int32_t I32 __attribute__((vector_size(kBytes)));
typedef uint16_t U16 __attribute__((vector_size(kBytes)));

template <class T>
using Vector = std::conditional_t<sizeof(T) == 1, I8, std::conditional_t<sizeof(T) == 2, I16, I32>>;
template <class V>
using Lane = std::remove_cvref_t<decltype(V{}[0])>;
template <class V>
constexpr int kLanes = kBytes / sizeof(Lane<V>);

}  // namespace seedsearch::simd

#if defined(SEEDSEARCH_AVX512) || defined(SEEDSEARCH_AVX2) || defined(SEEDSEARCH_SSE4)
#include "simd/x86.hpp"
#elif defined(SEEDSEARCH_NEON)
#include "simd/neon.hpp"
#else
#include "simd/scalar.hpp"
#endif

namespace seedsearch::simd {

inline I32 add_saturated(I32 a, I32 b) { return a + b; }
inline I32 subtract_saturated(I32 a, I32 b) { return a - b; }

template <class V>
V splat(int value) {
  return V{} + Lane<V>(value);
}

template <class V>
V load(const void* from) {
  V value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class V>
V max(V a, V b) {
  return a > b ? a : b;
}

template <class V>
V min(V a, V b) {
  return a < b ? a : b;
}

// A gap's score one letter on. `opened` has paid at least `extend`, so adding that cannot overflow.
template <class V>
V extend_or_open(V gap, V extend, V opened) {
  return max(subtract_saturated(gap, extend), opened);
}

// Takes the result of a comparison.
template <class V>
bool any(V condition) {
  return greater_bits(I8{}, (I8)condition) != 0;
}

// Lane i moves to lane i + Count; the lanes left free come from the top of `fill`.
template <int Count, class V>
V shift_up(V v, V fill) {
  return (V)shift_bytes_up<Count* int(sizeof(Lane<V>))>((I8)v, (I8)fill);
}

template <class V, int Step = 1>
Lane<V> largest(V v) {
  if constexpr (Step == kLanes<V>) {
    return v[Step - 1];
  } else {
    return largest<V, 2 * Step>(max(v, shift_up<Step>(v, v)));
  }
}

// Each group of 16 bytes comes from its own `address(k)`.
template <class Address>
[[gnu::always_inline]] inline I8 load_groups(Address address) {
#if defined(SEEDSEARCH_AVX512) || defined(SEEDSEARCH_AVX2)
  return join_groups([&](int k) { return _mm_loadu_si128((const __m128i*)address(k)); });
#else
  return load<I8>(address(0));
#endif
}

inline I32 gather(const uint32_t* table, I32 indices) {
#if defined(SEEDSEARCH_AVX512)
  return (I32)_mm512_mask_i32gather_epi32(Register{}, 0xFFFF, (Register)indices, table, 4);
#elif defined(SEEDSEARCH_AVX2)
  return (I32)_mm256_i32gather_epi32((const int*)table, (Register)indices, 4);
#else
  return I32{int(table[indices[0]]), int(table[indices[1]]), int(table[indices[2]]),
             int(table[indices[3]])};
#endif
}

// A table of 32 bytes takes two shuffles. The split of the index serves many tables.
struct Index32 {
  I8 low, high;
  Index32() = default;
  explicit Index32(I8 index) : low(index | (index > 15)), high(index - 16) {}
};

struct Table32 {
  I8 low, high;
  Table32() = default;
  explicit Table32(const int8_t* bytes) : low(repeat16(bytes)), high(repeat16(bytes + 16)) {}
  I8 operator[](const Index32& at) const { return lookup16(low, at.low) | lookup16(high, at.high); }
};

}  // namespace seedsearch::simd
