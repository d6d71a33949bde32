// A check of stored postings against the letters, which have checksums, at a small part of the cost
// of reading them.
#pragma once

#include <atomic>

#include "vector/postings.hpp"

namespace seedsearch {

// Tests that a posting in every page of a bucket, and the last, has the flank of its position.
template <int Planes>
class PostingSampler {
 public:
  PostingSampler(const Seed& seed, const uint32_t* starts, const uint8_t* postings, Letters letters)
      : seed_(seed), starts_(starts), postings_(postings), letters_(letters) {}

  // Skips the buckets that are `checked`, and marks those that pass. Threads may share the marks.
  bool agree(std::span<const int32_t> buckets, uint8_t* checked) {
    std::vector<int32_t> pending;
    for (size_t k = 0; k < buckets.size(); k++) {
      const int32_t bucket = buckets[k];
      if ((k == 0 || bucket != buckets[k - 1]) && !mark(checked, bucket)->load(kRelaxed)) {
        pending.push_back(bucket);
        sample({starts_, postings_, uint32_t(bucket)});
      }
      if (samples_.size() < kAtOnce && k + 1 < buckets.size()) continue;
      if (!samples_agree()) return false;
      for (const int32_t passed : pending) mark(checked, passed)->store(1, kRelaxed);
      pending.clear();
      samples_.clear();
    }
    return true;
  }

 private:
  static constexpr auto kRelaxed = std::memory_order_relaxed;
  static constexpr size_t kAtOnce = 256;  // so that their cache misses overlap
  static constexpr uint32_t kStep = 4096 / Planes;
  // The outer bytes of a flank are 0 at the ends of records, as they would be in a lost page.
  static constexpr int kPlane = Planes / 2, kLetters = kFlankLetters / Planes;

  struct Sample {
    Bucket<Planes> bucket;
    uint32_t slot, position = 0;
    uint8_t flank = 0;
  };

  static std::atomic<uint8_t>* mark(uint8_t* checked, int32_t bucket) {
    return reinterpret_cast<std::atomic<uint8_t>*>(checked + bucket);
  }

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
