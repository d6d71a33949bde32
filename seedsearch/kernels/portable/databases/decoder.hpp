// Records as BLAST and DIAMOND store them, into the arrays of sequences/collection.py.
#pragma once

#include <bit>

#include "portable/databases/deflines.hpp"
#include "portable/reading/parser.hpp"

namespace seedsearch {

using Bytes = std::span<const uint8_t>;

// Where the values of some records lie, in what was read from a file.
template <class T>
struct Slices {
  std::span<const T> values;
  std::span<const int64_t> starts, ends;

  size_t size() const { return starts.size(); }
  std::span<const T> operator[](size_t i) const {
    if (i >= size() || i >= ends.size() || starts[i] < 0 || ends[i] < starts[i] ||
        size_t(ends[i]) > values.size()) {
      throw Damage("it lies outside its file");
    }
    return values.subspan(starts[i], ends[i] - starts[i]);
  }
};

// An ordinal is a record's number in its database, which also counts the records left out here.
struct Decoded : Parsed {
  std::vector<int64_t> ordinals, taxid_starts{0};
  std::vector<uint32_t> taxids;
};

// Gathers records, and treats each as Parser would treat its FASTA.
class Decoder {
 public:
  static constexpr uint8_t kGap = 0x40, kLowercase = 0x20;

  // `codes` has a code for each stored letter, perhaps with kLowercase, or kGap, or 255. In
  // BLAST's DNA, a letter is a bit for each base that it may be. A last `dropped_stop` is dropped.
  Decoder(Letters codes, int dropped_stop, int64_t longest_sequence, int64_t longest_header)
      : dropped_stop_(dropped_stop),
        longest_sequence_(longest_sequence),
        longest_header_(longest_header) {
    std::ranges::copy(codes, codes_.begin());
    for (int byte = 0; byte < 256; ++byte) {
      for (int i = 0; i < 4; ++i) bases_[byte][i] = codes_[1 << (byte >> (6 - 2 * i) & 3)];
    }
  }

  // `ambiguities` is empty for proteins. `kept` has a flag for each defline, or none to keep all.
  void add_blast(std::span<const int64_t> ordinals, Slices<uint8_t> headers,
                 Slices<uint8_t> letters, Slices<uint8_t> ambiguities, Bytes kept) {
    size_t number = 0;
    for (size_t i = 0; i < ordinals.size(); ++i) {
      ordinal = ordinals[i];
      header_.clear();
      if (headers.size())
        for_each_defline(headers[i], defline_, [&] {
          if (number < kept.size() && !kept[number++]) return;
          header_.add(defline_);
          if (defline_.taxid) taxids_.push_back(defline_.taxid);
          taxids_.insert(taxids_.end(), defline_.leaf_taxids.begin(), defline_.leaf_taxids.end());
        });
      if (headers.size() && header_.empty()) continue;
      if (headers_only) {
        out_.letters.append(1, kPad);
      } else if (ambiguities.size()) {
        add_bases(letters[i], ambiguities[i]);
      } else {
        const Bytes residues = letters[i];
        if (residues.empty() || residues.back() != 0) throw Damage(kNoEnd);
        add_letters(residues.first(residues.size() - 1));
      }
      end_record(header_.finish());
    }
  }

  // A record is 255, its letters, 255, its header and 0. `taxids` may be empty.
  void add_diamond(std::span<const int64_t> ordinals, Slices<uint8_t> records,
                   std::span<const int64_t> lengths, Slices<uint32_t> taxids) {
    for (size_t i = 0; i < std::min(ordinals.size(), lengths.size()); ++i) {
      ordinal = ordinals[i];
      const Bytes record = records[i];
      const size_t length = uint32_t(lengths[i]);
      const size_t skipped = headers_only ? 0 : length + 1;
      if (record.size() < skipped + 2 || record[0] != 255 || record[skipped] != 255 ||
          record.back() != 0) {
        throw Damage(kNoEnd);
      }
      if (headers_only) {
        out_.letters.append(1, kPad);
      } else {
        add_letters(record.subspan(1, length));
      }
      if (taxids.size()) taxids_.assign(taxids[i].begin(), taxids[i].end());
      const std::string_view header(reinterpret_cast<const char*>(record.data()) + skipped + 1,
                                    record.size() - skipped - 2);
      if (!letters_only && std::ranges::any_of(header, [](char c) { return !c || c == '\n'; })) {
        throw Damage("its header cannot be decoded");
      }
      end_record(header);
    }
  }

  void reserve(size_t letters) { out_.letters.grown_to(letters + 2 * kMargin); }
  size_t letters() const { return out_.letters.size() - kMargin; }
  size_t header_bytes() const { return out_.headers.size(); }

  Decoded take() {
    out_.letters.append(kMargin, kPad);
    return std::exchange(out_, Decoded());
  }

  // The letters are not given: each record gets a pad, and DIAMOND's starts at its second 255.
  bool headers_only = false;
  bool letters_only = false;  // the headers are left empty, and BLAST's need not be given
  int64_t ordinal = 0;        // of the latest record
  int64_t gaps = 0, stops = 0, empty_records = 0;  // that were dropped
  std::vector<std::string> first_empty_headers;

 private:
  static constexpr const char* kNoEnd = "it does not end where the index says";
  static constexpr size_t kEmptyHeadersKept = 3, kMostGaps = 256;

  uint8_t* grown_to(size_t length) {
    if (int64_t(length) > longest_sequence_) {
      throw std::length_error("the sequence is longer than the limit");
    }
    return out_.letters.grown_to(length + kSpacer);
  }

  // Two letters to a lookup. Returns every bit that any of the codes has.
  uint8_t translate(Bytes stored, uint8_t* out) {
    if (pairs_.empty()) {
      pairs_.resize(1 << 16);
      for (int i = 0; i < 1 << 16; ++i) pairs_[i] = codes_[i >> 8] << 8 | codes_[i & 255];
    }
    const uint16_t* const pairs = pairs_.data();
    uint16_t bits = 0, pair;
#pragma GCC unroll 4
    for (size_t i = 0; i < stored.size() / 2; ++i) {
      std::memcpy(&pair, &stored[2 * i], 2);
      bits |= pair = pairs[pair];
      std::memcpy(out + 2 * i, &pair, 2);
    }
    if (stored.size() % 2) bits |= out[stored.size() - 1] = codes_[stored.back()];
    return uint8_t(bits | bits >> 8);
  }

  void add_letters(Bytes stored) {
    uint8_t* const out = grown_to(stored.size());
    const uint8_t flags = translate(stored, out);
    size_t length = stored.size();
    if (flags & 0x80) throw Damage("it has a letter that does not exist");
    if (flags & kGap) {
      // A lost page of BLAST's residues reads as gaps.
      if (std::ranges::search_n(std::span(out, length), std::min(length, kMostGaps), kGap)) {
        throw Damage("its letters were overwritten with zeros");
      }
      length = std::remove(out, out + length, kGap) - out;
      gaps += stored.size() - length;
    }
    if (length && (out[length - 1] & ~kLowercase) == dropped_stop_) --length, ++stops;
    if (flags & kLowercase) note_lowercase({out, length});
    out_.letters.grow(length);
  }

  void note_lowercase(std::span<uint8_t> letters) {
    const auto is_lower = [](uint8_t code) { return code >= kLowercase; };
    for (auto at = letters.begin();
         (at = std::find_if(at, letters.end(), is_lower)) != letters.end();) {
      out_.lowercase.push_back(out_.letters.size() + (at - letters.begin()));
      for (; at != letters.end() && is_lower(*at); ++at) *at -= kLowercase;
      out_.lowercase.push_back(out_.letters.size() + (at - letters.begin()));
    }
  }

  // Four bases a byte, and the last two bits count those of the last byte.
  void add_bases(Bytes packed, Bytes ambiguities) {
    if (packed.empty()) throw Damage(kNoEnd);
    const size_t length = 4 * (packed.size() - 1) + (packed.back() & 3);
    uint8_t* const out = grown_to(length);
    for (size_t i = 0; i < packed.size(); ++i) std::memcpy(out + 4 * i, &bases_[packed[i]], 4);
    if (!ambiguities.empty()) write_ambiguities(ambiguities, {out, length});
    out_.letters.grow(length);
  }

  // Big-endian words: a count of the rest, and then one for each run, or two in the long form.
  void write_ambiguities(Bytes table, std::span<uint8_t> bases) const {
    const auto word = [&](size_t i) {
      const Bytes b = table.subspan(4 * i, 4);
      return uint32_t(b[0]) << 24 | b[1] << 16 | b[2] << 8 | b[3];
    };
    const Damage damage("its ambiguous bases lie outside it");
    if (table.size() < 4) throw damage;
    const size_t words = word(0) & INT32_MAX, is_long = word(0) >> 31;
    if (words >= table.size() / 4 || (is_long && words % 2)) throw damage;
    for (size_t i = 1; i <= words; i += 1 + is_long) {
      const size_t count = 1 + (is_long ? word(i) >> 16 & 0xfff : word(i) >> 24 & 0xf);
      const size_t start = is_long ? word(i + 1) : word(i) & 0xffffff;
      if (start + count > bases.size()) throw damage;
      std::fill_n(&bases[start], count, codes_[word(i) >> 28]);
    }
  }

  void end_record(std::string_view header) {
    header.remove_prefix(std::min(header.find_first_not_of(" \t"), header.size()));
    header = header.substr(0, header.find_last_not_of(" \t\r") + 1);
    if (int64_t(header.size()) > longest_header_) {
      throw std::length_error("the header is longer than the limit");
    }
    const std::string name =
        header.empty() && !letters_only ? "seq" + std::to_string(ordinal + 1) : "";
    if (header.empty() || letters_only) header = name;
    if (int64_t(out_.letters.size()) > out_.starts.back()) {
      out_.letters.append(kSpacer, kPad);
      out_.starts.push_back(out_.letters.size());
      out_.headers.append(header.data(), header.size());
      out_.header_starts.push_back(out_.headers.size());
      out_.ordinals.push_back(ordinal);
      std::ranges::sort(taxids_);
      std::erase(taxids_, 0);
      std::ranges::unique_copy(taxids_, std::back_inserter(out_.taxids));
      out_.taxid_starts.push_back(out_.taxids.size());
    } else if (size_t(empty_records++) < kEmptyHeadersKept) {
      first_empty_headers.emplace_back(header);
    }
    taxids_.clear();
  }

  std::array<uint8_t, 256> codes_{};
  std::vector<uint16_t> pairs_;
  std::array<std::array<uint8_t, 4>, 256> bases_;
  const int dropped_stop_;
  const int64_t longest_sequence_, longest_header_;
  Decoded out_;

  Defline defline_;
  FastaHeader header_;
  std::vector<uint32_t> taxids_;
};

// DIAMOND's lists of taxids, where each list starts among them, and the bytes that they took.
struct TaxonLists {
  std::vector<uint32_t> taxids;
  std::vector<int64_t> starts{0};
  size_t bytes = 0;
};

// The first `most` of the lists that are whole in `bytes`. Each is a count and then the taxids, as
// little-endian numbers whose lowest set bit gives their size in bytes.
inline TaxonLists read_taxon_lists(Bytes bytes, size_t most) {
  size_t at = 0;
  const auto next = [&]() -> std::optional<uint32_t> {
    if (at == bytes.size()) return {};
    const size_t size = 1 + std::countr_zero(bytes[at]);
    if (size > 5) throw Damage("its taxa cannot be decoded");
    if (size > bytes.size() - at) return {};
    uint64_t value = 0;
    for (size_t i = 0; i < size; ++i) value |= uint64_t(bytes[at++]) << 8 * i;
    if (value >> size > INT32_MAX) throw Damage("its taxa cannot be decoded");
    return uint32_t(value >> size);
  };
  TaxonLists lists;
  while (lists.starts.size() <= most) {
    std::optional<uint32_t> left = next(), taxid;
    for (; left && *left && (taxid = next()); --*left) lists.taxids.push_back(*taxid);
    if (left != 0u) break;
    lists.starts.push_back(lists.taxids.size());
    lists.bytes = at;
  }
  lists.taxids.resize(lists.starts.back());
  return lists;
}

}  // namespace seedsearch
