// libFuzzer harness of the FASTA and FASTQ parser; docs/input.md has the command.
// Beyond surviving, the parser must give well-formed arrays, and the same however the text is cut.
#include "portable/reading/parser.hpp"

#include <cassert>
#include <tuple>

using namespace seedsearch;

namespace {

constexpr int64_t kLongestSequence = 600, kLongestHeader = 200;

std::array<uint8_t, 256> code_table(std::string_view letters) {
  std::array<uint8_t, 256> codes;
  codes.fill(255);
  for (size_t code = 0; code < letters.size(); ++code) {
    codes[letters[code]] = codes[std::tolower(letters[code])] = uint8_t(code);
  }
  return codes;
}

// Checks the arrays, and spells their records out.
std::string spell(const Parsed& parsed, bool fastq) {
  const auto& [letters, headers, qualities, starts, header_starts, lowercase] = parsed;
  assert(int64_t(letters.size()) == starts.back() + kMargin);
  assert(header_starts.size() == starts.size() && lowercase.size() % 2 == 0);
  assert(std::is_sorted(lowercase.begin(), lowercase.end()));
  std::vector<bool> lower(letters.size());
  for (size_t run = 0; run < lowercase.size(); run += 2) {
    for (int64_t i = lowercase[run]; i < lowercase[run + 1]; ++i) {
      assert(letters[i] < kPad);
      lower[i] = true;
    }
  }
  std::string text;
  for (size_t record = 0; record + 1 < starts.size(); ++record) {
    const int64_t end = starts[record + 1] - kSpacer;
    assert(starts[record] < end && end - starts[record] <= kLongestSequence);
    for (int64_t i = header_starts[record]; i < header_starts[record + 1]; ++i) text += headers[i];
    for (int64_t i = starts[record]; i < starts[record + 1]; ++i) {
      assert((letters[i] == kPad) == (i >= end));
      text += char(letters[i] + kCodes * lower[i]);
      if (fastq && i < end) text += qualities[i];
    }
  }
  return text;
}

auto parse(std::string_view text, bool fastq, bool dna, size_t block, size_t capacity) {
  const auto codes = code_table(dna ? "ACGTRYSWKMBDHVNX" : "ARNDCQEGHILKMFPSTWYVBZJXUO*");
  Parser parser(codes, kLongestSequence, kLongestHeader);
  parser.begin_file(fastq, 1);
  std::string records;
  Stop stop = Stop::kEndOfText;
  for (size_t start = 0, end = 0;;) {
    if (stop == Stop::kEndOfText) end = std::min(end + block, text.size());
    // A copy of just this size lets the sanitizer see a read past the block.
    const std::vector<char> piece(text.begin() + start, text.begin() + end);
    size_t used;
    std::tie(used, stop) = parser.feed({piece.data(), piece.size()}, end == text.size(), capacity);
    start += used;
    if (stop > Stop::kFull) return std::tuple(std::string("refused"), parser.line, int64_t{0});
    if (stop == Stop::kEndOfText && end < text.size()) continue;
    records += spell(parser.take(), fastq);
    if (stop == Stop::kEndOfText) return std::tuple(records, parser.line, parser.gaps);
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 2) return 0;
  const bool fastq = data[0] & 1, dna = data[0] & 2;
  const std::string_view text(reinterpret_cast<const char*>(data) + 2, size - 2);
  assert(parse(text, fastq, dna, size, SIZE_MAX) ==
         parse(text, fastq, dna, 1 + data[0] / 4, data[1]));
  return 0;
}
