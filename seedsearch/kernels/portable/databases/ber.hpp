// The part of ASN.1's basic encoding rules (X.690) in which BLAST stores its headers.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace seedsearch {

// What is wrong with a record of a database. Python sees a ValueError, and adds the file's name.
struct Damage : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

// NCBI gives no compound value a length; each ends in two zeros.
struct BerTags {
  static constexpr uint8_t kInteger = 0x02, kVisibleString = 0x1a, kSequence = 0x30;
  static constexpr uint8_t kTagged = 0xa0, kNoLength = 0x80;
};

// Reads values in order.
class BerReader : BerTags {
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

// Each function gives a value's bytes.
struct BerWriter : BerTags {
  static std::string items(const std::string& all) { return compound(kSequence, all); }

  static std::string choice(int number, const std::string& value) {
    return compound(kTagged + number, value);
  }

  // Numbered in order. An empty one is left out.
  static std::string fields(std::initializer_list<std::string> values) {
    std::string all;
    for (const std::string& value : values) {
      if (!value.empty()) all += choice(&value - values.begin(), value);
    }
    return items(all);
  }

  static std::string string(std::string_view text) {
    std::string length = big_endian(text.size(), std::max(0, int(std::bit_width(text.size())) - 1));
    if (text.size() >= kNoLength) length = char(kNoLength + length.size()) + length;
    return char(kVisibleString) + length + std::string(text);
  }

  static std::string integer(uint64_t number) {
    const std::string digits = big_endian(number, std::bit_width(number));  // the sign's bit too
    return std::string{char(kInteger), char(digits.size())} + digits;
  }

 private:
  static std::string compound(uint8_t tag, const std::string& value) {
    return std::string{char(tag), char(kNoLength)} + value + std::string(2, 0);
  }

  static std::string big_endian(uint64_t number, int top_bit) {
    std::string digits;
    for (int byte = top_bit / 8; byte >= 0; byte--) digits += char(number >> 8 * byte);
    return digits;
  }
};

}  // namespace seedsearch
