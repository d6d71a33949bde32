// Copies of the whole of a short sequence in a longer one, with at most one substitution.
#pragma once

#include <bit>
#include <bitset>
#include <stdexcept>
#include <utility>

#include "core/query.hpp"
#include "core/records.hpp"
#include "portable/statistics/composition.hpp"

namespace seedsearch {

// What a copy may have in place of each letter.
struct CopyRule {
  const uint32_t* fitting;  // for each code, a bit for each code that copies it
  const double* chances;    // that a random letter does; 1 for N or X, which need no copy

  // The stop that ends many a protein's record is no part of it.
  static Letters without_stop(Letters letters) {
    return letters.first(letters.size() - (!letters.empty() && letters.back() == kStop));
  }

  // That one place in a random sequence holds an exact copy, or one with at most one substitution.
  std::pair<double, double> chance_of_copy(Letters letters) const {
    double exact = 1, variants = 1;
    for (const uint8_t code : without_stop(letters)) {
      exact *= chances[code], variants += 1 / chances[code] - 1;
    }
    return {exact, exact * variants};
  }

  // How many letters of `whole` have no copy if it starts at `offset` in `other`. It stops at 2.
  int differences(Letters whole, Letters other, int64_t offset) const {
    int count = 0;
    for (const uint8_t code : without_stop(whole)) {
      const bool fits = size_t(offset) < other.size() && (fitting[code] >> other[offset] & 1);
      if (!fits && chances[code] < 1 && ++count == 2) break;
      offset++;
    }
    return count;
  }
};

// Finds such copies of short targets in queries. A copy with one substitution has an exact half, so
// a word from each half of each target is put in a hash table, and the queries are read past it.
class ShortTargetIndex {
 public:
  // `allowed` has the differences, 0 or 1, that each of `records` may have.
  ShortTargetIndex(const Sequences& targets, std::span<const int64_t> records,
                   std::span<const int32_t> allowed, const CopyRule& rule, int longest_word)
      : targets_(targets), rule_(rule), word_(longest_word) {
    const auto part_size = [&](size_t i) {
      return int(rule.without_stop(targets[records[i]]).size()) / (allowed[i] + 1);
    };
    for (size_t i = 0; i < records.size(); i++) {
      if (part_size(i) < 1) throw std::invalid_argument("a target is too short to have copies");
      word_ = std::min(word_, part_size(i));
    }
    for (size_t i = 0; i < records.size(); i++) {
      const Letters letters = targets[records[i]];
      for (int part = 0, size = part_size(i); part <= allowed[i]; part++) {
        const int offset = part * size + rarest_word(letters.subspan(part * size, size));
        add({0, int32_t(records[i]), 0, int16_t(offset), int16_t(allowed[i])},
            letters.subspan(offset, word_));
      }
    }
    heads_.resize(std::bit_ceil(std::clamp<size_t>(16 * entries_.size(), 2, 1 << 24)));
    shift_ = 64 - std::countr_zero(heads_.size());
    for (size_t i = 1; i < entries_.size(); i++) {
      sieve_[hash(entries_[i].word) >> (64 - kSieveBits)] = true;
      entries_[i].next = std::exchange(heads_[slot(entries_[i].word)], i);
    }
  }

  // An exact copy may be anchored twice, in the same cell.
  void find(const Query& query, int32_t number, std::vector<Anchor>& anchors) const {
    const uint64_t mask = (uint64_t{1} << kBits * word_) - 1;
    uint64_t word = mask;  // pads
    for (int64_t at = 0; at < query.size(); at++) {
      word = (word << kBits | query.letters[at]) & mask;
      if (!sieve_[hash(word) >> (64 - kSieveBits)]) continue;
      for (uint32_t i = heads_[slot(word)]; i; i = entries_[i].next) {
        const Entry& entry = entries_[i];
        if (entry.word != word) continue;
        const Letters target = targets_[entry.target];
        const int64_t start = at + 1 - word_ - entry.offset;
        if (rule_.differences(target, query.letters, start) > entry.allowed) continue;
        const int first = std::max<int64_t>(-start, 0);
        const int end = std::min<int64_t>(target.size(), query.size() - start);
        int score = 0, middle = (first + end) / 2;
        for (int t = first; t < end; t++) score += query.score(start + t, target[t]);
        anchors.push_back({number, int32_t(start + middle), entry.target, middle, score});
      }
    }
    check_interrupts(query.size());
  }

 private:
  static constexpr int kBits = 5, kSieveBits = 19;

  struct Entry {
    uint64_t word;
    int32_t target;
    uint32_t next;
    int16_t offset, allowed;
  };

  static uint64_t hash(uint64_t word) { return word * 0x9E3779B97F4A7C15; }
  size_t slot(uint64_t word) const { return hash(word) >> shift_; }

  int rarest_word(Letters letters) const {
    std::pair<double, int> rarest{2, 0};
    for (size_t at = 0; at + word_ <= letters.size(); at++) {
      double chance = 1;
      for (const uint8_t code : letters.subspan(at, word_)) chance *= rule_.chances[code];
      rarest = std::min(rarest, {chance, int(at)});
    }
    return rarest.second;
  }

  // Every word that copies these letters.
  void add(Entry entry, Letters letters) {
    if (letters.empty()) return entries_.push_back(entry);
    const uint64_t before = entry.word << kBits;
    for (uint32_t codes = rule_.fitting[letters[0]]; codes; codes &= codes - 1) {
      entry.word = before | std::countr_zero(codes);
      add(entry, letters.subspan(1));
    }
  }

  const Sequences targets_;
  const CopyRule rule_;
  int word_, shift_;
  std::vector<Entry> entries_ = std::vector<Entry>(1);  // 0 ends a list
  std::vector<uint32_t> heads_;
  std::bitset<1 << kSieveBits> sieve_;  // small enough for the cache
};

}  // namespace seedsearch
