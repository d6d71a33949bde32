// Tells words, such as the second line of a folded header, from the letters of a protein.
#pragma once

#include <array>
#include <string_view>

#include "core/types.hpp"
#include "portable/reading/buffer.hpp"

namespace seedsearch {

// A line of a record is words if it has a letter that DNA lacks, and two of three signs:
//  - its spaces do not part it into blocks of one size;
//  - it is spelled as words are, in lower case or with letters that are rare in proteins;
//  - it comes first, and a longer line in capitals follows.
class WordFinder {
 public:
  // `codes` has the code of each capital, or a value past kCodes.
  explicit WordFinder(Letters codes) {
    for (const uint8_t c : std::string_view("EFLOPQ")) kinds_[codes[c]] |= kNoBase;
    for (const uint8_t c : std::string_view("BJOUZ")) kinds_[codes[c]] |= kRare;
  }

  void begin_record() { lines_ = 0; }

  // A run of letters and gaps that a space ends.
  void end_block(int64_t length) {
    if (block_ == 0) block_ = length;
    uneven_ |= length != block_;
  }

  // Takes the line whose letters run from `start` to the end, and whose last block has this length.
  // Returns the number of a line that is words, or 0.
  int64_t end_line(const GrowingBuffer& letters, size_t start, int64_t last_block, bool lowercase,
                   int64_t number) {
    const Line line{start, letters.size(), number, uneven_ || (block_ && last_block > block_),
                    lowercase};
    block_ = 0, uneven_ = false;
    if (line.end == line.start) return 0;
    if (++lines_ == 1) first_ = line;
    const bool follows_title = lines_ == 2 && !lowercase && line.size() > first_.size();
    if (follows_title && is_words(letters, first_, true)) return first_.number;
    return line.uneven && is_words(letters, line, false) ? number : 0;
  }

 private:
  static constexpr uint8_t kNoBase = 1, kRare = 2;

  struct Line {
    size_t start, end;
    int64_t number;
    bool uneven, lowercase;

    size_t size() const { return end - start; }
  };

  bool is_words(const GrowingBuffer& letters, const Line& line, bool is_short_first) const {
    uint8_t kinds = 0;
    for (size_t at = line.start; at < line.end; ++at) kinds |= kinds_[letters[at]];
    const bool spelled = line.lowercase || (kinds & kRare);
    return (kinds & kNoBase) && line.uneven + spelled + is_short_first >= 2;
  }

  std::array<uint8_t, 256> kinds_{};
  Line first_{};
  int64_t lines_ = 0, block_ = 0;
  bool uneven_ = false;
};

}  // namespace seedsearch
