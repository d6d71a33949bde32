// What is asked of one pair's matrix. A row is a query letter and a column a target letter; both
// count the letters consumed, so row 0 and column 0 are the border.
#pragma once

#include <array>
#include <tuple>

#include "core/path.hpp"

namespace seedsearch::pairs {

enum class Mode { kLocal, kGlobal, kSemiglobal, kPrefix };
enum class Ties { kDefault, kUpmost, kDownmost };
using RulesArgument = std::tuple<int, int, int>;

// A cell of the matrix.
struct Cell {
  int row = 0, column = 0;
};

// Which alignments count, and which of equally good ones is returned.
class Rules {
 public:
  // A band keeps to the diagonals between the matrix's two corners, and `band` more on each side.
  // A negative one is none.
  Rules(const RulesArgument& argument, int rows, int columns)
      : mode(Mode(std::get<0>(argument))), ties(Ties(std::get<1>(argument))) {
    const int64_t band =
        std::get<2>(argument) < 0 ? std::max(rows, columns) : std::get<2>(argument);
    lowest_diagonal = int(std::max<int64_t>(std::min(0, columns - rows) - band, -rows));
    highest_diagonal = int(std::min<int64_t>(std::max(0, columns - rows) + band, columns));
  }

  bool in_band(int row, int column) const {
    return lowest_diagonal <= column - row && column - row <= highest_diagonal;
  }

  bool ends_anywhere() const { return mode == Mode::kLocal || mode == Mode::kPrefix; }
  bool starts_in_any_column() const { return mode == Mode::kLocal || mode == Mode::kSemiglobal; }

  // Which of two cells of the same score ends the alignment.
  bool prefers(Cell a, Cell b) const {
    const int lean = ties == Ties::kUpmost ? 1 : ties == Ties::kDownmost ? -1 : 0;
    return std::tuple(lean * (a.row - a.column), a.column, a.row) <
           std::tuple(lean * (b.row - b.column), b.column, b.row);
  }

  // The moves back from a cell, the most wanted first.
  std::array<Operation, 3> moves() const {
    if (ties == Ties::kUpmost) return {kInsertion, kPair, kDeletion};
    if (ties == Ties::kDownmost) return {kDeletion, kPair, kInsertion};
    return {kPair, kDeletion, kInsertion};
  }

  Mode mode;
  Ties ties;
  int lowest_diagonal, highest_diagonal;
};

}  // namespace seedsearch::pairs
