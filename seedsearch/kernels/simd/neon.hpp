// 64-bit Arm. Included by vector.hpp, which says what each function does.
#pragma once

#include <arm_neon.h>

namespace seedsearch::simd {

inline I8 add_saturated(I8 a, I8 b) { return (I8)vqaddq_s8((int8x16_t)a, (int8x16_t)b); }
inline I16 add_saturated(I16 a, I16 b) { return (I16)vqaddq_s16((int16x8_t)a, (int16x8_t)b); }
inline I8 subtract_saturated(I8 a, I8 b) { return (I8)vqsubq_s8((int8x16_t)a, (int8x16_t)b); }
inline I16 subtract_saturated(I16 a, I16 b) { return (I16)vqsubq_s16((int16x8_t)a, (int16x8_t)b); }
inline I8 repeat16(const void* bytes) { return (I8)vld1q_s8((const int8_t*)bytes); }
inline I8 lookup16(I8 table, I8 at) { return (I8)vqtbl1q_s8((int8x16_t)table, (uint8x16_t)at); }
inline I8 zip_low(I8 a, I8 b) { return (I8)vzip1q_s8((int8x16_t)a, (int8x16_t)b); }
inline I8 zip_high(I8 a, I8 b) { return (I8)vzip2q_s8((int8x16_t)a, (int8x16_t)b); }

inline uint64_t greater_bits(I8 a, I8 b) {
  const uint8x16_t weights = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  const uint8x16_t bits = vandq_u8((uint8x16_t)(a > b), weights);
  return vaddv_u8(vget_low_u8(bits)) | uint64_t{vaddv_u8(vget_high_u8(bits))} << 8;
}

template <int N>
I8 shift_bytes_up(I8 v, I8 fill) {
  return (I8)vextq_s8((int8x16_t)fill, (int8x16_t)v, 16 - N);
}

inline I16 sum_eights(I8 bytes) {
  return (I16)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8((uint8x16_t)bytes)));
}

}  // namespace seedsearch::simd
