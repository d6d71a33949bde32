// SSE4.1, AVX2 and AVX-512BW. Included by vector.hpp, which says what each function does.
#pragma once

#include <immintrin.h>

namespace seedsearch::simd {

#if defined(SEEDSEARCH_AVX512)

using Register = __m512i;
#define SEEDSEARCH_X86(name) _mm512_##name

// The forms with a full mask compile to the plain instructions, without GCC 12's false warning.
inline I8 repeat16(const void* bytes) {
  return (I8)_mm512_maskz_broadcast_i32x4(0xFFFF, _mm_loadu_si128((const __m128i*)bytes));
}

inline uint64_t greater_bits(I8 a, I8 b) {
  return _mm512_cmpgt_epi8_mask((Register)a, (Register)b);
}

template <int N>
I8 shift_bytes_up(I8 v, I8 fill) {
  if constexpr (N % 4 == 0) {
    return (I8)_mm512_maskz_alignr_epi32(0xFFFF, (Register)v, (Register)fill, 16 - N / 4);
  } else {
    return (I8)_mm512_alignr_epi8((Register)v, (Register)shift_bytes_up<16>(v, fill), 16 - N);
  }
}

template <class Group>
I8 join_groups(Group group) {
  Register all = _mm512_maskz_broadcast_i32x4(0xFFFF, group(0));
  for (int k = 1; k < 4; k++) all = _mm512_mask_broadcast_i32x4(all, 15 << 4 * k, group(k));
  return (I8)all;
}

// Intel runs 512-bit maxima and saturation on one port. These forms of vector.hpp's function use
// the other as well, which makes the lane kernel half as fast again.
inline I8 extend_or_open(I8 gap, I8 extend, I8 opened) {
  const __mmask64 goes_on = _mm512_cmpgt_epi8_mask((Register)gap, (Register)(opened + extend));
  return (I8)_mm512_mask_sub_epi8((Register)opened, goes_on, (Register)gap, (Register)extend);
}

inline I16 extend_or_open(I16 gap, I16 extend, I16 opened) {
  const __mmask32 goes_on = _mm512_cmpgt_epi16_mask((Register)gap, (Register)(opened + extend));
  return (I16)_mm512_mask_sub_epi16((Register)opened, goes_on, (Register)gap, (Register)extend);
}

#elif defined(SEEDSEARCH_AVX2)

using Register = __m256i;
#define SEEDSEARCH_X86(name) _mm256_##name

inline I8 repeat16(const void* bytes) {
  return (I8)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)bytes));
}

inline uint64_t greater_bits(I8 a, I8 b) {
  return uint32_t(_mm256_movemask_epi8((Register)(a > b)));
}

template <class Group>
I8 join_groups(Group group) {
  return (I8)_mm256_set_m128i(group(1), group(0));
}

template <int N>
I8 shift_bytes_up(I8 v, I8 fill) {
  if constexpr (N == 16) {
    return (I8)_mm256_permute2x128_si256((Register)fill, (Register)v, 0x21);
  } else {
    return (I8)_mm256_alignr_epi8((Register)v, (Register)shift_bytes_up<16>(v, fill), 16 - N);
  }
}

#else

using Register = __m128i;
#define SEEDSEARCH_X86(name) _mm_##name

inline I8 repeat16(const void* bytes) { return (I8)_mm_loadu_si128((const __m128i*)bytes); }

inline uint64_t greater_bits(I8 a, I8 b) { return uint32_t(_mm_movemask_epi8((Register)(a > b))); }

template <int N>
I8 shift_bytes_up(I8 v, I8 fill) {
  return (I8)_mm_alignr_epi8((Register)v, (Register)fill, 16 - N);
}

#endif

#define SEEDSEARCH_BINARY(V, name, intrinsic) \
  inline V name(V a, V b) { return (V)SEEDSEARCH_X86(intrinsic)((Register)a, (Register)b); }

SEEDSEARCH_BINARY(I8, add_saturated, adds_epi8)
SEEDSEARCH_BINARY(I16, add_saturated, adds_epi16)
SEEDSEARCH_BINARY(I8, subtract_saturated, subs_epi8)
SEEDSEARCH_BINARY(I16, subtract_saturated, subs_epi16)
SEEDSEARCH_BINARY(I8, lookup16, shuffle_epi8)
SEEDSEARCH_BINARY(I8, zip_low, unpacklo_epi8)
SEEDSEARCH_BINARY(I8, zip_high, unpackhi_epi8)

inline I16 sum_eights(I8 bytes) {
  return (I16)SEEDSEARCH_X86(sad_epu8)((Register)bytes, Register{});
}

#undef SEEDSEARCH_BINARY
#undef SEEDSEARCH_X86

}  // namespace seedsearch::simd
