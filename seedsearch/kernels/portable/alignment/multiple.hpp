// The alignment of a few sequences with the best sum-of-pairs score, under linear gap costs.
//
// A cell of the lattice is a position in each sequence. Cells are visited in layers, by the sum of
// their positions. One that must lose more than a known alignment does is on no optimal path
// (Carrillo and Lipman 1988); bounds.hpp says what a loss is.
#pragma once

#include <array>
#include <limits>
#include <optional>
#include <utility>

#include "portable/alignment/bounds.hpp"

namespace seedsearch::multiple {

constexpr int kMostSequences = 8;

// An alignment and its loss. Bit s of a column is set if sequence s has a letter there.
struct Solution {
  std::vector<uint8_t> columns;
  int64_t loss = 0;
};

// The search for the best path through the cells.
class Lattice {
 public:
  Lattice(const Sequences& sequences, const Scoring& scoring) : count_(sequences.size()) {
    uint64_t stride = 1;
    for (int s = 0; s < count_; s++) {
      lengths_[s] = sequences.length(s), strides_[s] = stride;
      stride *= lengths_[s] + 1, last_layer_ += lengths_[s];
      for (int t = 0; t < s; t++) suffixes_.emplace_back(sequences[t], sequences[s], scoring);
    }
  }

  // Adds the triples' bounds, if their tables have no more than this many cells together.
  void sharpen(size_t most_cells) {
    size_t cells = 0;
    each_triple([&](int a, int b, int c) {
      cells += size_t(lengths_[a] + 1) * (lengths_[b] + 1) * (lengths_[c] + 1);
    });
    if (cells > most_cells) return;
    each_triple([&](int a, int b, int c) {
      triples_.emplace_back(suffixes(a, b), suffixes(a, c), suffixes(b, c));
    });
  }

  // The best path that loses at most `most_loss` and keeps to the `width` best cells of each
  // layer. There is none if that takes more than `most_steps` steps from cell to cell.
  std::optional<Solution> search(int64_t most_loss, size_t width, size_t most_steps) {
    most_loss_ = most_loss;
    for (Layer& layer : layers_) layer = {};
    layers_[0].reach({0, 0, 0, 0, 0});
    std::vector<std::vector<Arrival>> arrivals(last_layer_ + 1);
    Solution solution;
    steps_ = 0;
    for (layer_ = 0; layer_ <= last_layer_; layer_++) {
      std::vector<Node> nodes = layers_[layer_ % layers_.size()].take();
      if (nodes.size() > width) {
        std::nth_element(nodes.begin(), nodes.begin() + width, nodes.end(), [](auto& a, auto& b) {
          return std::pair(a.loss + a.to_lose, a.cell) < std::pair(b.loss + b.to_lose, b.cell);
        });
        nodes.resize(width);
      }
      const size_t limit = std::min(most_steps, steps_ + most_steps / kLeastLayers);
      arrivals[layer_].reserve(nodes.size());
      for (const Node& node : nodes) {
        expand(node, uint32_t(arrivals[layer_].size()));
        arrivals[layer_].push_back({node.parent, node.column});
        solution.loss = node.loss;
        check_interrupts(4096);
        if (++steps_ > limit) return std::nullopt;
      }
    }
    if (arrivals[last_layer_].empty()) return std::nullopt;
    for (int layer = last_layer_, at = 0; layer > 0;) {
      const Arrival step = arrivals[layer][at];
      solution.columns.push_back(step.column);
      layer -= __builtin_popcount(step.column), at = step.parent;
    }
    std::reverse(solution.columns.begin(), solution.columns.end());
    return solution;
  }

 private:
  // A search that puts more than this share of its steps into one layer would not finish,
  // and stops early. That also keeps a layer's cells within 24 bits.
  static constexpr size_t kLeastLayers = 200;

  struct Node {
    uint64_t cell;
    int32_t loss, to_lose;
    uint32_t parent : 24, column : 8;  // the parent's place in its layer
  };
  struct Arrival {
    uint32_t parent : 24, column : 8;
  };

  // The cells reached so far in one layer, in the order of first arrival, with a hash table.
  class Layer {
   public:
    void reach(const Node& node) {
      if (2 * nodes_.size() >= slots_.size()) grow();
      uint32_t& slot = slot_of(node.cell);
      if (slot == 0) {
        nodes_.push_back(node), slot = uint32_t(nodes_.size());
      } else if (Node& known = nodes_[slot - 1];
                 std::pair(node.loss, known.column + 0) < std::pair(known.loss, node.column + 0)) {
        known = node;
      }
    }

    std::vector<Node> take() {
      std::fill(slots_.begin(), slots_.end(), 0);
      return std::exchange(nodes_, {});
    }

   private:
    uint32_t& slot_of(uint64_t cell) {
      const size_t mask = slots_.size() - 1;
      size_t at = cell * 0x9E3779B97F4A7C15 >> 36 & mask;
      while (slots_[at] != 0 && nodes_[slots_[at] - 1].cell != cell) at = (at + 1) & mask;
      return slots_[at];
    }

    void grow() {
      slots_.assign(std::max<size_t>(64, 2 * slots_.size()), 0);
      for (size_t i = 0; i < nodes_.size(); i++) slot_of(nodes_[i].cell) = uint32_t(i + 1);
    }

    std::vector<Node> nodes_;
    std::vector<uint32_t> slots_;  // a node's number from 1, or 0
  };

  const SuffixScores& suffixes(int a, int b) const { return suffixes_[b * (b - 1) / 2 + a]; }

  template <class Visit>
  void each_triple(Visit visit) const {
    for (int c = 2; c < count_; c++) {
      for (int b = 1; b < c; b++) {
        for (int a = 0; a < b; a++) visit(a, b, c);
      }
    }
  }

  // The least that is still to be lost after a column. Each pair is in count_ - 2 triples.
  int to_lose_after(uint32_t column) const {
    if (triples_.empty()) return 0;
    std::array<int, kMostSequences> at{};
    for (int s = 0; s < count_; s++) at[s] = positions_[s] + (column >> s & 1);
    int sum = 0;
    const TripleLosses* triple = triples_.data();
    each_triple([&](int a, int b, int c) { sum += triple++->at(at[a], at[b], at[c]); });
    return (sum + count_ - 3) / (count_ - 2);
  }

  void expand(const Node& node, uint32_t place) {
    uint64_t cell = node.cell;
    for (int s = 0; s < count_; s++) {
      positions_[s] = int(cell % (lengths_[s] + 1)), cell /= lengths_[s] + 1;
      for (int t = 0; t < s; t++)
        losses_[s][t] = suffixes(t, s).losses(positions_[t], positions_[s]);
    }
    choose(0, {node.cell, node.loss, 0, place, 0});
  }

  // Decides whether sequence s advances, and gives up on a column as soon as it loses too much.
  void choose(int s, Node next) {
    if (s == count_) {
      steps_++;
      next.to_lose = to_lose_after(next.column);
      if (next.column != 0 && next.loss + next.to_lose <= most_loss_) {
        layers_[(layer_ + __builtin_popcount(next.column)) % layers_.size()].reach(next);
      }
      return;
    }
    for (int advances = positions_[s] < lengths_[s]; advances >= 0; advances--) {
      int64_t loss = next.loss;
      for (int t = 0; t < s; t++) loss += losses_[s][t][(next.column >> t & 1) | advances << 1];
      if (loss > most_loss_) continue;
      choose(s + 1, {next.cell + advances * strides_[s], int32_t(loss), 0, next.parent,
                     uint32_t(next.column | advances << s)});
    }
  }

  const int count_;
  int last_layer_ = 0, layer_ = 0;
  int64_t most_loss_ = 0;
  size_t steps_ = 0;
  std::array<int, kMostSequences> lengths_{}, positions_{};
  std::array<uint64_t, kMostSequences> strides_{};
  std::array<int, 4> losses_[kMostSequences][kMostSequences] = {};
  std::vector<SuffixScores> suffixes_;
  std::vector<TripleLosses> triples_;
  std::array<Layer, 16> layers_;  // a step advances by kMostSequences layers at most
};

// A narrow search finds a good alignment, whose loss then bounds the exact search. Close relatives
// are done before the triples' tables would be.
inline std::optional<Solution> align_optimally(const Sequences& sequences, const Scoring& scoring,
                                               size_t most_steps, size_t most_triple_cells) {
  constexpr size_t kAll = std::numeric_limits<size_t>::max();
  Lattice lattice(sequences, scoring);
  int64_t known_loss = INT32_MAX;
  auto search_narrowly = [&](size_t width) {
    if (const auto good = lattice.search(known_loss, width, kAll)) known_loss = good->loss;
  };
  search_narrowly(2048 >> sequences.size());
  if (auto best = lattice.search(known_loss, kAll, most_steps / 100)) return best;
  lattice.sharpen(most_triple_cells);
  search_narrowly(32768 >> sequences.size());
  return lattice.search(known_loss, kAll, most_steps);
}

}  // namespace seedsearch::multiple
