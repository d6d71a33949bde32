// Traceback and further alignments in linear space.
//
// A grid cuts a box into blocks and stores only the lines between them. A traceback fills again the
// blocks that it passes through, each as a grid of its own until one is small enough to keep whole.
// This is Hirschberg's divide and conquer with more than two parts (FastLSA, Driga et al. 2006). It
// has no backward pass, so it follows the very path that the full matrix would.
//
// When a path is forbidden, the blocks that it crosses are filled again, and then those whose
// incoming lines changed.
#pragma once

#include "vector/pairs/tile.hpp"

namespace seedsearch::pairs {

// Part of a row or column of the matrix, by position in the matrix. No cells means the border.
struct Line {
  Edge* cells = nullptr;
  int first = 0;

  Edge& operator[](int position) const { return cells[position - first]; }
};

// A box and the lines that it starts from. `above` includes the corner.
struct Block {
  Box box;
  Line above, beside;
};

// Fills blocks of any size, a tile at a time. One object serves many pairs.
class BlockFiller {
 public:
  static constexpr int kTileRows = 2048, kTileColumns = 2048;

  struct Outcome {
    int best = kNoScore;
    bool below_changed = false, after_changed = false;
  };

  // Writes the block's last row to `below` and its last column to `after`, where they have cells.
  Outcome fill(const Matrix& matrix, const Block& block, Line below = {}, Line after = {},
               bool keep = false) {
    const Box& box = block.box;
    auto above = [&](int column) {
      return box.top == 0 || column == 0 ? matrix.border(box.top, column) : block.above[column];
    };
    Edge* down = grown_to(down_, box.height());
    for (int i = 0, row = box.top + 1; row <= box.bottom; i++, row++) {
      down[i] = box.left == 0 ? matrix.border(row, 0) : block.beside[row];
    }
    // Tiles on the edge of a band are slow, and small ones follow it closely.
    const bool small = !keep && !matrix.inside_band(box);
    const int rows = small ? 256 : kTileRows, columns = small ? 256 : kTileColumns;
    Edge* across = grown_to(across_, columns);
    Outcome outcome;
    tile.forget();
    for (int left = box.left, right; left < box.right; left = right) {
      right = left + std::min(columns, box.right - left);
      for (int column = left + 1; column <= right; column++)
        across[column - left - 1] = above(column);
      const auto [first_row, last_row] = matrix.rows_in_band(left + 1, right);
      int top = box.top + std::clamp(first_row - 1 - box.top, 0, box.height()) / rows * rows;
      int corner = top == box.top ? above(left).score : down[top - box.top - 1].score;
      for (int bottom; top < std::min(box.bottom, last_row); top = bottom) {
        bottom = top + std::min(rows, box.bottom - top);
        if (bottom < first_row) break;
        const int next_corner = down[bottom - box.top - 1].score;
        const Box part{top, bottom, left, right};
        const int best = tile.fill(matrix, part, corner, across, down + (top - box.top), keep);
        outcome.best = std::max(outcome.best, best);
        corner = next_corner;
      }
      if (below.cells) outcome.below_changed |= replace(&below[left + 1], across, right - left);
    }
    if (after.cells) outcome.after_changed = replace(&after[box.top + 1], down, box.height());
    return outcome;
  }

  Tile tile;

 private:
  static bool replace(Edge* stored, const Edge* fresh, int count) {
    if (std::memcmp(stored, fresh, count * sizeof(Edge)) == 0) return false;
    std::copy_n(fresh, count, stored);
    return true;
  }

  std::vector<Edge> across_, down_;
};

// A box cut into blocks, with the lines between them and the best score in each.
class Grid {
 public:
  // The lines take `most_bytes` at most, or what it takes to halve the box if that is more.
  Grid(const Matrix& matrix, BlockFiller& filler, const Block& whole, int64_t most_bytes)
      : matrix_(matrix), filler_(filler), whole_(whole), most_bytes_(most_bytes) {
    const Box& box = whole.box;
    divide();
    lines_.resize(line_cells());
    for (int i = 1; i < rows_ && box.left > 0; i++) {
      row_line(i)[box.left] = whole.beside[box.top + i * block_height_];
    }
    best_.resize(size_t(rows_) * columns_);
    stale_.assign(best_.size(), true);
    refill();
  }

  // The best score at which an alignment ends in the box.
  int best() const { return *std::max_element(best_.begin(), best_.end()); }

  // The end that the rules prefer among the cells of this score, which none exceeds.
  std::optional<Cell> find_end(int score) {
    std::optional<Cell> end;
    for (int j = 0; j < columns_ && !(end && matrix_.rules.ties == Ties::kDefault); j++) {
      for (int i = 0; i < rows_; i++) {
        if (best_[index(i, j)] != score) continue;
        const auto cell = enter(block(i, j), [&](auto& part) { return part.find_end(score); });
        if (cell && (!end || matrix_.rules.prefers(*cell, *end))) end = cell;
      }
    }
    return end;
  }

  // Walks back until it leaves the box or the alignment starts.
  void trace(Traceback& walk) {
    const Box& box = whole_.box;
    while (!walk.finished && walk.at.row > box.top && walk.at.column > box.left) {
      Block part = block((walk.at.row - box.top - 1) / block_height_,
                         (walk.at.column - box.left - 1) / block_width_);
      part.box.bottom = walk.at.row, part.box.right = walk.at.column;
      enter(part, [&](auto& inner) { inner.trace(walk); });
    }
  }

  // Catches up with a path and an area that the matrix has forbidden since the last fill.
  void update(const PairedRuns& path, const Extent& area) {
    const Box& box = whole_.box;
    Matrix::each_pair(path, box, [&](Cell cell) {
      stale_[index((cell.row - box.top - 1) / block_height_,
                   (cell.column - box.left - 1) / block_width_)] = true;
    });
    for (int i = 0; i < rows_; i++) {
      for (int j = 0; j < columns_; j++)
        stale_[index(i, j)] |= area.overlaps(block(i, j).box.extent());
    }
    refill();
  }

 private:
  static constexpr int kKeptRows = 768, kKeptColumns = 512, kMostParts = 32;
  static_assert(kKeptRows <= BlockFiller::kTileRows && kKeptColumns <= BlockFiller::kTileColumns);

  static bool can_keep(const Box& box) {
    return box.height() <= kKeptRows && box.width() <= kKeptColumns;
  }

  static int parts(int length, int part) { return (length - 1) / part + 1; }

  void divide() {
    const int height = whole_.box.height(), width = whole_.box.width();
    const int longer = std::max(height, width);
    for (int cuts = kMostParts; cuts >= 2; cuts /= 2) {
      const int side = parts(longer, cuts);
      // A line under a block is right only if the block's rows fill the lanes of any vector.
      block_height_ = 64 * parts(parts(height, parts(height, std::max(side, kKeptRows))), 64);
      block_width_ = parts(width, parts(width, std::max(side, kKeptColumns)));
      rows_ = parts(height, block_height_), columns_ = parts(width, block_width_);
      if (int64_t(line_cells() * sizeof(Edge)) <= most_bytes_) break;
    }
  }

  size_t row_line_cells(int lines) const { return size_t(lines) * (whole_.box.width() + 1); }
  size_t line_cells() const {
    return row_line_cells(rows_ - 1) + size_t(columns_ - 1) * whole_.box.height();
  }

  // The line over the blocks of row i, and the one before those of column j.
  Line row_line(int i) {
    if (i == 0) return whole_.above;
    return i == rows_ ? Line{} : Line{&lines_[row_line_cells(i - 1)], whole_.box.left};
  }

  Line column_line(int j) {
    if (j == 0) return whole_.beside;
    const size_t start = row_line_cells(rows_ - 1) + size_t(j - 1) * whole_.box.height();
    return j == columns_ ? Line{} : Line{&lines_[start], whole_.box.top + 1};
  }

  size_t index(int i, int j) const { return size_t(i) * columns_ + j; }

  Block block(int i, int j) {
    const Box& box = whole_.box;
    const int top = box.top + i * block_height_, left = box.left + j * block_width_;
    return {{top, top + std::min(block_height_, box.bottom - top), left,
             left + std::min(block_width_, box.right - left)},
            row_line(i),
            column_line(j)};
  }

  void refill() {
    const bool keep = can_keep(whole_.box);
    for (int i = 0; i < rows_; i++) {
      for (int j = 0; j < columns_; j++) {
        if (!stale_[index(i, j)]) continue;
        stale_[index(i, j)] = false;
        const auto filled =
            filler_.fill(matrix_, block(i, j), row_line(i + 1), column_line(j + 1), keep);
        best_[index(i, j)] = filled.best;
        if (filled.after_changed) stale_[index(i, j + 1)] = true;
        if (filled.below_changed) stale_[index(i + 1, j)] = true;
        if (filled.below_changed && filled.after_changed) stale_[index(i + 1, j + 1)] = true;
      }
    }
  }

  // Hands `use` a block's cells: as the kept tile if they fit, or else as a finer grid.
  template <class Use>
  std::invoke_result_t<Use, Tile&> enter(const Block& part, Use use) {
    if (!can_keep(part.box)) {
      Grid finer(matrix_, filler_, part, most_bytes_ / 4);
      return use(finer);
    }
    if (!filler_.tile.keeps(part.box)) filler_.fill(matrix_, part, {}, {}, true);
    return use(filler_.tile);
  }

  const Matrix& matrix_;
  BlockFiller& filler_;
  const Block whole_;
  const int64_t most_bytes_;
  int rows_ = 0, columns_ = 0, block_height_ = 0, block_width_ = 0;
  std::vector<Edge> lines_;
  std::vector<int> best_;
  std::vector<uint8_t> stale_;
};

}  // namespace seedsearch::pairs
