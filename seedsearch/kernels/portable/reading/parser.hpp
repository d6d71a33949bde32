// FASTA and FASTQ text, fed in blocks of any size, into the arrays of sequences/collection.py.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "core/types.hpp"
#include "portable/reading/buffer.hpp"
#include "portable/reading/words.hpp"

namespace seedsearch {

// Why Parser::feed returned. All but the first two are faults of the input, and final.
enum class Stop {
  kEndOfText,
  kFull,
  kBadCharacter,
  kInnerNumber,
  kInnerStop,
  kLongHeader,
  kLongSequence,
  kNoAtSign,
  kBadQuality,
  kQualityLength,
  kCutShort,
  kWords,
};

// The records read so far, as the arrays of Sequences.
struct Parsed {
  GrowingBuffer letters, headers, qualities;
  std::vector<int64_t> starts{kMargin}, header_starts{0}, lowercase;

  Parsed() { letters.append(kMargin, kPad); }
};

// Reads FASTA or FASTQ, a piece of text at a time.
class Parser {
 public:
  // `codes` has the code of each of the 256 bytes, or a value past kCodes.
  Parser(Letters codes, int64_t longest_sequence, int64_t longest_header)
      : longest_sequence_(longest_sequence), longest_header_(longest_header), words_(codes) {
    for (int byte = 0; byte < 256; ++byte) {
      const bool lower = byte >= 'a' && byte <= 'z';
      codes_[lower][byte] = codes[byte];
      codes_[!lower][byte] = kCodes;
    }
  }

  void begin_file(bool fastq, int64_t first_line) {
    fastq_ = fastq;
    line = first_line;
    header.clear();
  }

  // Reads `text` until a fault, or until the records hold `capacity` bytes, and tells how far it
  // came. Unless this is the file's last text, a few bytes are left to be fed again with the next.
  std::pair<size_t, Stop> feed(std::string_view text, bool last, size_t capacity) {
    at_ = begin_ = text.data();
    end_ = at_ + text.size();
    limit_ = last ? end_ : end_ - std::min(text.size(), kLookahead);
    capacity_ = capacity;
    try {
      while (at_ < limit_) step();
      if (last) end_file();
    } catch (Stop stop) {
      return {at_ - text.data(), stop};
    }
    return {at_ - text.data(), Stop::kEndOfText};
  }

  // The records so far. Only after kFull, or at the end of a file.
  Parsed take() {
    out_.letters.append(kMargin, kPad);
    if (out_.qualities.size() > 0) out_.qualities.pad_to(out_.letters.size());
    return std::exchange(out_, Parsed());
  }

  // How often each code occurs so far, the unfinished record included.
  std::vector<int64_t> count_codes() const {
    std::vector<int64_t> counts(kCodes);
    for (size_t i = 0; i < out_.letters.size(); ++i) ++counts[out_.letters[i]];
    return counts;
  }

  bool keep_final_stop = false, notes_offsets = false;
  std::vector<int64_t> offsets;  // of each header in its text
  int64_t line = 1;
  std::string header;  // of the latest record
  int64_t gaps = 0, empty_records = 0, unnamed_records = 0;
  std::vector<std::string> first_empty_headers;

 private:
  static constexpr size_t kLookahead = 8;
  static constexpr size_t kEmptyHeadersKept = 3;
  static constexpr size_t kLeastHeaderCapacity = 1 << 20;

  enum class State { kLineStart, kHeader, kSkippedLine, kLetters, kQualities };
  // Pasted lines are numbered before the letters (GenBank) or after them (EMBL).
  enum class Seen { kNothing, kFirstNumber, kLetters, kSpace, kLastNumber };

  static bool is_line_end(char c) { return c == '\n' || c == '\r'; }
  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  bool next_is(std::string_view text) const {
    return std::string_view(at_, end_ - at_).starts_with(text);
  }
  const char* line_end() const {
    const auto find = [&](const char* end, char c) {
      const void* found = std::memchr(at_, c, end - at_);
      return found ? static_cast<const char*>(found) : end;
    };
    // In steps, or a file without line feeds would be searched to its end for every line.
    return find(find(at_ + std::min<ptrdiff_t>(limit_ - at_, 1024), '\n'), '\r');
  }
  int64_t record_length() const { return int64_t(out_.letters.size()) - out_.starts.back(); }

  void step() {
    if (is_line_end(*at_)) {
      at_ += next_is("\r\n") ? 2 : 1;
      end_line();
      ++line;
      return;
    }
    switch (state_) {
      case State::kLineStart:
        return start_line();
      case State::kHeader:
        return read_header();
      case State::kSkippedLine:
        at_ = line_end();
        return;
      case State::kLetters:
        return read_letters();
      case State::kQualities:
        return read_qualities();
    }
  }

  // Web pages and word processors add no-break and zero-width spaces, and joined files bring
  // their byte-order marks along.
  bool skip_space() {
    for (std::string_view space :
         {" ", "\t", "\f", "\x1a", "\xa0", "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf"}) {
      if (*at_ == space[0] && next_is(space)) {
        at_ += space.size();
        return true;
      }
    }
    return false;
  }

  void start_line() {
    seen_ = Seen::kNothing;
    word_start_ = record_length() + gaps;
    if (skip_space()) return;
    if (fastq_) return start_fastq_line();
    if (*at_ == '>') {
      end_record();
      return start_header();
    }
    if (*at_ == ';' || *at_ == '#' || *at_ == '!' || next_is("//") || at_origin()) {
      state_ = State::kSkippedLine;
      return;
    }
    if (!in_record_) begin_record();
    line_start_ = out_.letters.size();
    state_ = State::kLetters;
  }

  // The word that GenBank prints above the letters.
  bool at_origin() const {
    return record_length() == 0 && next_is("ORIGIN") && end_ - at_ > 6 && uint8_t(at_[6]) <= ' ';
  }

  void start_fastq_line() {
    if (!in_record_) {
      if (*at_ != '@') throw Stop::kNoAtSign;
      start_header();
    } else if (in_qualities_) {
      state_ = State::kQualities;
    } else if (*at_ == '+') {
      in_qualities_ = true;
      out_.qualities.pad_to(out_.starts.back());
      state_ = State::kSkippedLine;
    } else {
      state_ = State::kLetters;
    }
  }

  void start_header() {
    if (out_.starts.size() > 1 &&
        (out_.letters.size() - kMargin >= capacity_ ||
         out_.headers.size() >= std::max(capacity_, kLeastHeaderCapacity))) {
      throw Stop::kFull;
    }
    if (notes_offsets) offsets.push_back(at_ - begin_);
    ++at_;
    begin_record();
    state_ = State::kHeader;
  }

  void begin_record() {
    header.clear();
    in_record_ = true;
    words_.begin_record();
    ++records_;
  }

  void read_header() {
    if (header.empty() && skip_space()) return;
    const char* end = line_end();
    header.append(at_, end);
    at_ = end;
    if (int64_t(header.size()) > longest_header_) throw Stop::kLongHeader;
  }

  void read_letters() {
    const auto& codes = codes_[in_lowercase_];
    const char *at = at_, *const limit = limit_;
    uint8_t* out = out_.letters.grown_to(limit - at);
    for (uint8_t code; at < limit && (code = codes[uint8_t(*at)]) < kCodes; ++at) *out++ = code;
    if (at == at_) {
      read_other();
    } else {
      see_letters();
      out_.letters.grow(at - at_);
      at_ = at;
    }
    if (record_length() > longest_sequence_) throw Stop::kLongSequence;
  }

  void see_letters() {
    if (seen_ == Seen::kLetters) return;
    if (seen_ == Seen::kLastNumber) throw Stop::kInnerNumber;
    const int64_t column = record_length() + gaps;
    if (seen_ == Seen::kSpace && column > word_start_) words_.end_block(column - word_start_);
    word_start_ = column;
    seen_ = Seen::kLetters;
  }

  void read_other() {
    const char c = *at_;
    if (codes_[!in_lowercase_][uint8_t(c)] < kCodes) return switch_case();
    if (skip_space()) {
      if (seen_ == Seen::kLetters || seen_ == Seen::kFirstNumber) seen_ = Seen::kSpace;
      return;
    }
    if (fastq_) {
      if (c != '.') throw Stop::kBadCharacter;
      out_.letters.append(1, codes_[0]['X']);  // how early sequencers wrote an unknown base
    } else if (is_digit(c) && seen_ != Seen::kLetters) {
      if (seen_ == Seen::kLastNumber && !digit_before_) throw Stop::kInnerNumber;
      seen_ = seen_ <= Seen::kFirstNumber ? Seen::kFirstNumber : Seen::kLastNumber;
      digit_before_ = end_ - at_ > 1 && is_digit(at_[1]);
    } else if (c == '-' || c == '.') {
      see_letters();
      ++gaps;
    } else if (c == '*' && stop_at_ < 0) {  // in DNA, where it has no code and can only come last
      stop_at_ = record_length();
      stop_line_ = line;
    } else {
      throw Stop::kBadCharacter;
    }
    ++at_;
  }

  void switch_case() {
    out_.lowercase.push_back(out_.letters.size());
    in_lowercase_ = !in_lowercase_;
  }

  void read_qualities() {
    const char* const end = line_end();
    const char* bad = std::find_if(at_, end, [](char c) { return c < '!' || c > '~'; });
    out_.qualities.append(at_, bad - at_);
    at_ = bad;
    if (out_.qualities.size() > out_.letters.size()) throw Stop::kQualityLength;
    if (bad != end && !skip_space()) throw Stop::kBadQuality;
  }

  void refuse_words() {
    const auto& edges = out_.lowercase;
    const bool lowercase = in_lowercase_ || (!edges.empty() && edges.back() > line_start_);
    const int64_t last_block = record_length() + gaps - word_start_;
    if (const auto found =
            words_.end_line(out_.letters, line_start_, last_block, lowercase, line)) {
      line = found;
      throw Stop::kWords;
    }
  }

  void end_line() {
    if (state_ == State::kLetters && !fastq_) refuse_words();
    state_ = State::kLineStart;
    if (in_qualities_ && out_.qualities.size() == out_.letters.size()) end_record();
  }

  void end_file() {
    end_line();
    if (fastq_ && in_record_) throw Stop::kCutShort;
    end_record();
  }

  void end_record() {
    if (!in_record_) return;
    if (stop_at_ >= 0 && stop_at_ != record_length()) {
      line = stop_line_;
      throw Stop::kInnerStop;
    }
    if (in_lowercase_) switch_case();
    auto& letters = out_.letters;
    if (!fastq_ && !keep_final_stop && record_length() > 0 &&
        letters[letters.size() - 1] == codes_[0]['*']) {
      letters.drop_last();
    }
    header.erase(header.find_last_not_of(" \t") + 1);
    if (header.empty()) header = "seq" + std::to_string(records_), ++unnamed_records;
    if (record_length() > 0) {
      letters.append(kSpacer, kPad);
      out_.starts.push_back(letters.size());
      out_.headers.append(header.data(), header.size());
      out_.header_starts.push_back(out_.headers.size());
    } else if (size_t(empty_records++) < kEmptyHeadersKept) {
      first_empty_headers.push_back(header);
    }
    in_record_ = in_qualities_ = false;
    stop_at_ = -1;
  }

  std::array<uint8_t, 256> codes_[2];  // of upper case and of lower case
  const int64_t longest_sequence_, longest_header_;
  WordFinder words_;
  Parsed out_;

  const char *begin_ = nullptr, *at_ = nullptr, *limit_ = nullptr, *end_ = nullptr;
  size_t capacity_ = 0;

  State state_ = State::kLineStart;
  Seen seen_ = Seen::kNothing;
  bool fastq_ = false, in_record_ = false, in_qualities_ = false, in_lowercase_ = false;
  bool digit_before_ = false;
  int64_t records_ = 0, stop_at_ = -1, stop_line_ = 0, word_start_ = 0, line_start_ = 0;
};

}  // namespace seedsearch
