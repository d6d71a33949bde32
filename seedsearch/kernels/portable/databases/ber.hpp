// The part of ASN.1's basic encoding rules (X.690) in which BLAST stores its headers.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>

namespace seedsearch {

// What is wrong with a record of a database. Python sees a ValueError, and adds the file's name.
struct Damage : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

// Reads values in order. NCBI gives no compound value a length; each ends in two zeros.
class BerReader {
 public:
  explicit BerReader(std::span<const uint8_t> bytes)
      : at_(bytes.data()), end_(at_ + bytes.size()) {}

  [[noreturn]] static void fail() { throw Damage("its header cannot be decoded"); }

  // A SEQUENCE OF. `read` takes one item.
  template <class Read>
  void items(Read read) {
    if (open() != kSequence) fail();
    while (!close()) read();
  }

  // A CHOICE. `read` gets its number, and may leave its value unread.
  template <class Read>
  void choice(Read read) {
    const uint8_t tag = open();
    if ((tag & 0xe0) != kTagged) fail();
    read(tag & 0x1f);
    skip_to_end();
  }

  // A SEQUENCE, whose fields are read as choices are.
  template <class Read>
  void fields(Read read) {
    items([&] { choice(read); });
  }

  std::string_view string() {
    const auto bytes = contents(kVisibleString);
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  }

  int64_t integer() {
    const auto bytes = contents(kInteger);
    if (bytes.empty() || bytes.size() > 8) fail();
    uint64_t value = bytes[0] & 0x80 ? ~uint64_t{0} : 0;
    for (uint8_t byte : bytes) value = value << 8 | byte;
    return int64_t(value);
  }

 private:
  static constexpr uint8_t kInteger = 0x02, kVisibleString = 0x1a, kSequence = 0x30;
  static constexpr uint8_t kTagged = 0xa0, kNoLength = 0x80;

  std::span<const uint8_t> take(size_t count) {
    if (count > size_t(end_ - at_)) fail();
    at_ += count;
    return {at_ - count, count};
  }

  uint8_t open() {
    const auto bytes = take(2);
    if (bytes[1] != kNoLength) fail();
    return bytes[0];
  }

  bool close() {
    if (end_ - at_ < 2) fail();
    if (at_[0] || at_[1]) return false;
    at_ += 2;
    return true;
  }

  // `first` is the length itself, or says how many bytes spell it.
  size_t length(uint8_t first) {
    if (first < kNoLength) return first;
    if (first == kNoLength || first > kNoLength + 4) fail();
    size_t length = 0;
    for (uint8_t byte : take(first - kNoLength)) length = length << 8 | byte;
    return length;
  }

  std::span<const uint8_t> contents(uint8_t tag) {
    const auto bytes = take(2);
    if (bytes[0] != tag) fail();
    return take(length(bytes[1]));
  }

  void skip_to_end() {
    for (int64_t depth = 1; depth > 0;) {
      if (close()) {
        --depth;
      } else if (const uint8_t first = take(2)[1]; first == kNoLength) {
        ++depth;
      } else {
        take(length(first));
      }
    }
  }

  const uint8_t *at_, *end_;
};

}  // namespace seedsearch
