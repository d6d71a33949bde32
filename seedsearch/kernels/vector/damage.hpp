// The checks of stored postings.
#pragma once

#include "vector/postings.hpp"

namespace seedsearch {

// Fletcher's two sums, in each of 16 interleaved runs of 32-bit words, mixed into one number. It is
// as quick as reading, and a change to any one word changes it.
inline uint32_t checksum_of(const uint8_t* bytes, size_t size) {
  constexpr size_t kRuns = 16, kStep = 4 * kRuns, kVectors = kStep / simd::kBytes;
  typedef uint32_t Words __attribute__((vector_size(simd::kBytes)));
  Words sums[kVectors] = {}, sums_of_sums[kVectors] = {};
  auto add = [&](const uint8_t* from) {
    for (size_t k = 0; k < kVectors; k++)
      sums_of_sums[k] += sums[k] += simd::load<Words>(from + k * simd::kBytes);
  };
  for (; size >= kStep; bytes += kStep, size -= kStep) prefetch(bytes + 2048), add(bytes);
  uint8_t rest[kStep] = {};
  std::memcpy(rest, bytes, size), add(rest);
  uint32_t mixed = 0;
  for (size_t run = 0; run < kRuns; run++) {
    const size_t k = run / (kRuns / kVectors), lane = run % (kRuns / kVectors);
    mixed = mixed * 0x9E3779B1 + sums[k][lane] + 0x85EBCA6A * sums_of_sums[k][lane];
  }
  return mixed;
}

// For formats 1 and 2, whose buckets have no checksums, a check against the letters, which do.
// Tests that a posting in every page of a bucket, and the last, has the flank of its position.
template <int Planes>
class PostingSampler {
 public:
  PostingSampler(const Seed& seed, const uint32_t* starts, const uint8_t* postings, Letters letters)
      : seed_(seed), starts_(starts), postings_(postings), letters_(letters) {}

  bool agree(std::span<const int32_t> buckets) {
    for (size_t k = 0; k < buckets.size(); k++) {
      sample({starts_, postings_, uint32_t(buckets[k])});
      if (samples_.size() < kAtOnce && k + 1 < buckets.size()) continue;
      if (!samples_agree()) return false;
      samples_.clear();
    }
    return true;
  }

 private:
  static constexpr size_t kAtOnce = 256;  // so that their cache misses overlap
  static constexpr uint32_t kStep = 4096 / Planes;
  // The outer bytes of a flank are 0 at the ends of records, as they would be in a lost page.
  static constexpr int kPlane = Planes / 2, kLetters = kFlankLetters / Planes;

  struct Sample {
    Bucket<Planes> bucket;
    uint32_t slot, position = 0;
    uint8_t flank = 0;
  };

  void sample(const Bucket<Planes>& bucket) {
    if (bucket.size == 0) return;
    for (uint64_t slot = 0; slot + 1 < bucket.size; slot += kStep) {
      samples_.push_back({bucket, uint32_t(slot)});
    }
    samples_.push_back({bucket, bucket.size - 1});
  }

  bool samples_agree() {
    for (Sample& sample : samples_) {
      sample.position = sample.bucket.positions()[sample.slot];
      sample.flank = sample.bucket.flank(sample.slot, kPlane);
    }
    uint8_t differences = 0;
    for (const Sample& sample : samples_) {
      if (sample.position < kMargin || sample.position >= letters_.size() - kMargin) return false;
      const uint8_t* word = letters_.data() + sample.position;
      uint8_t flank = 0;
      for (int k = 0; k < kLetters; k++) {
        flank |= seed_.classes[word[seed_.flank_offsets[kPlane * kLetters + k]]]
                 << k * 8 / kLetters;
      }
      differences |= flank ^ sample.flank;
    }
    check_interrupts(256 * samples_.size());
    return differences == 0;
  }

  Seed seed_;
  const uint32_t* starts_;
  const uint8_t* postings_;
  Letters letters_;
  std::vector<Sample> samples_;
};

}  // namespace seedsearch
