// Columns of numbers and text as tab-separated lines, with numbers in BLAST's forms.
#pragma once

#include <charconv>
#include <cmath>
#include <cstdio>
#include <numbers>

#include "core/types.hpp"

namespace seedsearch {

enum class Form { kPlain, kLogEvalue, kBits, kPercent1, kPercent2, kPercent3, kFirstWord, kText };

// A column of numbers, or one of text whose row i is text[starts[i]] to text[ends[i]].
struct Column {
  Form form;
  const double* numbers = nullptr;
  const uint8_t* text = nullptr;
  const int64_t *starts = nullptr, *ends = nullptr;
};

// Each `put` writes at `out` and returns the end.
constexpr int kLongestNumber = 32;

inline char* put_printed(char* out, const char* form, int decimals, double value) {
  char* end =
      out + std::min(kLongestNumber - 1, snprintf(out, kLongestNumber, form, decimals, value));
  std::replace(out, end, ',', '.');  // a program that calls us may have set a locale
  return end;
}

// The last `count` of a value's four digits. It may scribble past its end.
inline char* put_digits(char* out, uint32_t value, int count) {
  uint32_t digits = value / 1000 | value / 100 % 10 << 8 | value / 10 % 10 << 16 | value % 10 << 24;
  digits = (digits | 0x30303030) >> 8 * (4 - count);
  for (int i = 0; i < 4; i++) out[i] = char(digits >> 8 * i);
  return out + count;
}

// Most numbers are short, but of a length that a branch could not predict.
inline char* put_integer(char* out, int64_t value) {
  if (value < 0 || value > 9999) return std::to_chars(out, out + kLongestNumber, value).ptr;
  return put_digits(out, uint32_t(value), 1 + (value > 9) + (value > 99) + (value > 999));
}

constexpr uint32_t kPowersOfTen[] = {1, 10, 100, 1000};

// Writes digits / 10^decimals.
inline char* put_decimal(char* out, uint32_t digits, int decimals) {
  out = put_integer(out, digits / kPowersOfTen[decimals]);
  if (decimals == 0) return out;
  *out++ = '.';
  return put_digits(out, digits % kPowersOfTen[decimals], decimals);
}

// Here our rounding could differ from printf's, which is exact but ten times slower.
inline bool near_half(double value) {
  return std::abs(value - double(int64_t(value)) - 0.5) < 1e-6;
}

// As "%.*f", for up to three decimals.
inline char* put_fixed(char* out, double value, int decimals) {
  const double scaled = value * kPowersOfTen[decimals];
  if (scaled < 0 || scaled > 1e9 || near_half(scaled)) {
    return put_printed(out, "%.*f", decimals, value);
  }
  return put_decimal(out, uint32_t(scaled + 0.5), decimals);
}

inline char* put_evalue(char* out, double logarithm) {
  const double magnitude = -logarithm * std::numbers::log10e;
  if (magnitude > 180) return put_decimal(out, 0, 1);
  if (logarithm >= std::log(0.0009)) {
    const double evalue = std::exp(logarithm);
    return put_fixed(out, evalue, evalue < 0.1 ? 3 : evalue < 1 ? 2 : evalue < 10 ? 1 : 0);
  }
  const int exponent = int(magnitude) + 1;
  const double digits = 100 * std::exp(logarithm + exponent * std::numbers::ln10);
  if (digits > 999 || near_half(digits)) return put_printed(out, "%.*e", 2, std::exp(logarithm));
  out = put_decimal(out, uint32_t(digits + 0.5), 2);
  *out++ = 'e', *out++ = '-';
  if (exponent < 10) *out++ = '0';
  return put_integer(out, exponent);
}

inline char* put_bits(char* out, double bits) {
  if (bits > 99999) return put_printed(out, "%.*e", 3, bits);
  return bits > 99.9 ? put_integer(out, int64_t(bits)) : put_fixed(out, bits, 1);
}

// Only the whole is written as 100.
inline char* put_percent(char* out, double percent, int decimals) {
  constexpr double kLastBelow[] = {99, 99.9, 99.99, 99.999};
  return put_fixed(out, percent < 100 ? std::min(percent, kLastBelow[decimals]) : 100, decimals);
}

inline char* put_number(char* out, Form form, double value) {
  if (!(std::abs(value) < 1e18) && (form != Form::kLogEvalue || std::isnan(value))) {
    return std::copy_n("N/A", 3, out);
  }
  switch (form) {
    case Form::kLogEvalue:
      return put_evalue(out, value);
    case Form::kBits:
      return put_bits(out, value);
    case Form::kPercent1:
      return put_percent(out, value, 1);
    case Form::kPercent2:
      return put_percent(out, value, 2);
    case Form::kPercent3:
      return put_percent(out, value, 3);
    default:
      if (double(int64_t(value)) == value) return put_integer(out, int64_t(value));
      return put_printed(out, "%.*g", 15, value);
  }
}

// A tab becomes a space and any other control byte its picture, U+2400 onward, in three bytes.
inline char* put_text(char* out, Letters text, bool first_word) {
  for (const uint8_t byte : text) {
    if (byte > ' ' && byte != 0x7f) {
      *out++ = char(byte);
    } else if (byte == ' ' || byte == '\t') {
      if (first_word) break;
      *out++ = ' ';
    } else {
      *out++ = '\xe2', *out++ = '\x90', *out++ = char(byte == 0x7f ? 0xa1 : 0x80 + byte);
    }
  }
  return out;
}

inline std::vector<char> format_lines(std::span<const Column> columns, size_t rows) {
  constexpr size_t kRowsAhead = 8;
  std::vector<char> lines(rows * columns.size() * 8);
  size_t used = 0;
  for (size_t row = 0; row < rows; row++) {
    for (const Column& column : columns) {
      Letters text;
      if (column.starts) {
        text = {column.text + column.starts[row], column.text + column.ends[row]};
        prefetch(column.text + column.starts[std::min(row + kRowsAhead, rows - 1)]);
      }
      const size_t needed = used + 3 * text.size() + kLongestNumber + 1;
      if (needed > lines.size()) lines.resize(needed + needed / 2);
      char* out = lines.data() + used;
      out = column.starts ? put_text(out, text, column.form == Form::kFirstWord)
                          : put_number(out, column.form, column.numbers[row]);
      *out++ = &column == &columns.back() ? '\n' : '\t';
      used = out - lines.data();
    }
  }
  lines.resize(used);
  return lines;
}

}  // namespace seedsearch
