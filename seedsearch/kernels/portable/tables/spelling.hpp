// Alignments written out as text, in the notations of BLAST, SAM and A3M.
#pragma once

#include <stdexcept>
#include <string>

#include "core/path.hpp"

namespace seedsearch {

enum class Notation { kQueryRow, kTargetRow, kProteinMarks, kDnaMarks, kBtop, kCigar, kMd, kA3m };

// Spells one alignment after another. `query` and `target` join their aligned stretches.
class Speller {
 public:
  std::vector<uint8_t> text;

  Speller(Notation notation, Letters query, Letters target, std::span<const std::string> letters,
          const Scoring& scoring)
      : notation_(notation), query_(query), target_(target), letters_(letters), scoring_(scoring) {}

  void spell(std::span<const CigarRun> runs) {
    for (const auto [operation, count] : runs) {
      if (notation_ == Notation::kCigar) {
        put(std::to_string(count) + kSigns[operation]);
        continue;
      }
      if (is_shift(operation)) {
        put_shift(operation);
        continue;
      }
      const Letters query = take(query_, operation == kDeletion ? 0 : count);
      const Letters target = take(target_, operation == kInsertion ? 0 : count);
      if (operation == kPair) {
        for (size_t i = 0; i < count; i++) put_pair(query[i], target[i]);
      } else if (operation == kInsertion) {
        for (const uint8_t code : query) put_query_alone(code);
      } else {
        if (notation_ == Notation::kMd) put_matches(), put('^');
        for (const uint8_t code : target) put_target_alone(code);
      }
    }
    put_matches();
  }

 private:
  static constexpr char kSigns[] = R"(MID\/\/)";

  static Letters take(Letters& codes, size_t count) {
    if (count > codes.size()) throw std::invalid_argument("the runs outlast the letters");
    const Letters taken = codes.first(count);
    codes = codes.subspan(count);
    return taken;
  }

  void put(char byte) { text.push_back(uint8_t(byte)); }
  void put(const std::string& bytes) {
    for (const char byte : bytes) put(byte);
  }
  const std::string& letter(uint8_t code) const {
    if (code >= letters_.size()) throw std::invalid_argument("a code stands for no letter");
    return letters_[code];
  }

  void put_matches() {
    if (matches_ > 0 || notation_ == Notation::kMd) put(std::to_string(matches_));
    matches_ = 0;
  }

  void put_pair(uint8_t query, uint8_t target) {
    const std::string &upper = letter(query), &lower = letter(target);
    switch (notation_) {
      case Notation::kQueryRow:
        return put(upper);
      case Notation::kDnaMarks:
        return put(query == target ? '|' : ' ');
      case Notation::kProteinMarks:
        return query == target ? put(upper) : put(scoring_(query, target) > 0 ? '+' : ' ');
      case Notation::kBtop:
        if (query == target) return void(matches_++);
        return put_matches(), put(upper), put(lower);
      case Notation::kMd:  // to SAM, N differs even from N
        if (query == target && upper[0] != 'N') return void(matches_++);
        return put_matches(), put(lower);
      default:
        return put(lower);
    }
  }

  void put_query_alone(uint8_t code) {
    switch (notation_) {
      case Notation::kQueryRow:
        return put(letter(code));
      case Notation::kTargetRow:
      case Notation::kA3m:
        return put('-');
      case Notation::kBtop:
        return put_matches(), put(letter(code)), put('-');
      case Notation::kMd:
        return;
      default:
        return put(' ');
    }
  }

  void put_target_alone(uint8_t code) {
    switch (notation_) {
      case Notation::kQueryRow:
        return put('-');
      case Notation::kTargetRow:
      case Notation::kMd:
        return put(letter(code));
      case Notation::kA3m:
        for (const char byte : letter(code))
          put(byte >= 'A' && byte <= 'Z' ? char(byte + 32) : byte);
        return;
      case Notation::kBtop:
        return put_matches(), put('-'), put(letter(code));
      default:
        return put(' ');
    }
  }

  // As DIAMOND has it: a column with the sign in the DNA's row, and a gap in the protein's.
  void put_shift(Operation operation) {
    const bool in_query = operation == kQuerySkip || operation == kQueryReread;
    const char upper = in_query ? kSigns[operation] : '-',
               lower = in_query ? '-' : kSigns[operation];
    switch (notation_) {
      case Notation::kQueryRow:
        return put(upper);
      case Notation::kTargetRow:
        return put(lower);
      case Notation::kBtop:
        return put_matches(), put(upper), put(lower);
      case Notation::kProteinMarks:
        return put(' ');
      default:  // A3M has only letters
        return;
    }
  }

  Notation notation_;
  Letters query_, target_;
  std::span<const std::string> letters_;
  Scoring scoring_;
  int64_t matches_ = 0;
};

}  // namespace seedsearch
