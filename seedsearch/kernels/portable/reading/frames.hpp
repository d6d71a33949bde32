// The strands and reading frames of DNA.
#pragma once

#include "core/types.hpp"

namespace seedsearch {

constexpr int kBaseCodes = 16;

// Writes one frame (1 to 3, or -1 to -3) of `bases`. A table has the residue of each three base
// codes as they stand on the forward strand.
inline void translate(Letters bases, int frame, const uint8_t* forward_table,
                      const uint8_t* reverse_table, std::span<uint8_t> out) {
  const uint8_t* const table = frame > 0 ? forward_table : reverse_table;
  const int64_t step = frame > 0 ? 3 : -3;
  int64_t at = frame > 0 ? frame - 1 : int64_t(bases.size()) + frame - 2;
  for (uint8_t& residue : out) {
    const int codon = (bases[at] * kBaseCodes + bases[at + 1]) * kBaseCodes + bases[at + 2];
    residue = table[codon % (kBaseCodes * kBaseCodes * kBaseCodes)];
    at += step;
  }
}

inline void copy_strand(Letters bases, int strand, const uint8_t* complements, uint8_t* out) {
  if (strand > 0) {
    std::copy(bases.begin(), bases.end(), out);
  } else {
    std::transform(bases.rbegin(), bases.rend(), out,
                   [=](uint8_t base) { return complements[base]; });
  }
}

// Fills record v of `out` with frame `v % frames.size()` of record `v / frames.size()`, and pads
// between them. `write` takes the bases, the frame and the place.
template <class Write>
void write_frames(const Sequences& dna, std::span<const int32_t> frames, std::span<uint8_t> out,
                  std::span<const int64_t> starts, Write write) {
  std::fill_n(out.begin(), kMargin, kPad);
  for (size_t view = 0; view + 1 < starts.size(); ++view) {
    const auto place = out.subspan(starts[view], starts[view + 1] - starts[view] - kSpacer);
    write(dna[int(view / frames.size())], frames[view % frames.size()], place);
    std::fill_n(place.data() + place.size(), kSpacer, kPad);
    check_interrupts(place.size());
  }
  std::fill_n(out.begin() + starts.back(), kMargin, kPad);
}

}  // namespace seedsearch
