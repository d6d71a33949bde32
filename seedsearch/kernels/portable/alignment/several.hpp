// The alignment of a few sequences with the best sum-of-pairs score, under linear gap costs.
//
// A cell of the lattice is a position in each sequence. The sum of the pairs' own best scores
// bounds any alignment, and a path's *loss* is how far it has fallen behind that bound so far. The
// loss only grows, so a cell whose loss passes that of a known alignment is on no optimal path
// (Carrillo and Lipman 1988). Cells are visited in layers, by the sum of their positions.
#pragma once

#include <array>
#include <limits>
#include <optional>
#include <utility>

#include "core/types.hpp"

namespace seedsearch::several {

constexpr int kMostSequences = 8;

// The best score of the rest of a pair, from each two positions on.
class Rests {
 public:
  Rests(Letters a, Letters b, const Scoring& scoring)
      : a_(a), b_(b), scoring_(scoring), scores_((a.size() + 1) * (b.size() + 1)) {
    for (int i = int(a.size()); i >= 0; i--) {
      for (int j = int(b.size()); j >= 0; j--) {
        const auto [_, first, second, both] = steps(i, j);
        const bool at_end = i == int(a.size()) && j == int(b.size());
        scores_[index(i, j)] = at_end ? 0 : std::max({first, second, both});
      }
    }
  }

  // What a step loses, by which sequences advance: bit 0 for the first and bit 1 for the second.
  std::array<int, 4> losses(int i, int j) const {
    const int best = scores_[index(i, j)];
    const auto [_, first, second, both] = steps(i, j);
    return {0, best - first, best - second, best - both};
  }

 private:
  static constexpr int kImpossible = -(1 << 30);

  size_t index(int i, int j) const { return i * (b_.size() + 1) + j; }

  std::array<int, 4> steps(int i, int j) const {
    const bool first = i < int(a_.size()), second = j < int(b_.size());
    return {0, first ? scores_[index(i + 1, j)] - scoring_.gap_extend : kImpossible,
            second ? scores_[index(i, j + 1)] - scoring_.gap_extend : kImpossible,
            first && second ? scores_[index(i + 1, j + 1)] + scoring_(a_[i], b_[j]) : kImpossible};
  }

  Letters a_, b_;
  Scoring scoring_;
  std::vector<int> scores_;
};

// Bit s of a column is set if sequence s has a letter there.
struct Solution {
  std::vector<uint8_t> columns;
  int64_t loss = 0;
};

class Lattice {
 public:
  Lattice(const Sequences& sequences, const Scoring& scoring) : count_(sequences.size()) {
    uint64_t stride = 1;
    for (int s = 0; s < count_; s++) {
      lengths_[s] = sequences.length(s), strides_[s] = stride;
      stride *= lengths_[s] + 1, last_layer_ += lengths_[s];
      for (int t = 0; t < s; t++) rests_.emplace_back(sequences[t], sequences[s], scoring);
    }
  }

  // The best path that loses at most `most_loss` and keeps to the `width` best cells of each
  // layer. There is none if that takes more than `most_steps` steps from cell to cell.
  std::optional<Solution> search(int64_t most_loss, size_t width, size_t most_steps) {
    most_loss_ = most_loss;
    for (Layer& layer : layers_) layer = {};
    layers_[0].reach({0, 0, 0, 0});
    std::vector<std::vector<Arrival>> arrivals(last_layer_ + 1);
    Solution solution;
    steps_ = 0;
    for (layer_ = 0; layer_ <= last_layer_; layer_++) {
      std::vector<Node> nodes = layers_[layer_ % layers_.size()].take();
      if (nodes.size() > width) {
        std::nth_element(nodes.begin(), nodes.begin() + width, nodes.end(), [](auto& a, auto& b) {
          return std::pair(a.loss, a.cell) < std::pair(b.loss, b.cell);
        });
        nodes.resize(width);
      }
      const size_t limit = std::min(most_steps, steps_ + most_steps / kLeastLayers);
      arrivals[layer_].reserve(nodes.size());
      for (const Node& node : nodes) {
        expand(node, uint32_t(arrivals[layer_].size()));
        arrivals[layer_].push_back({node.parent, node.column});
        solution.loss = node.loss;
        heartbeat(4096);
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
    int32_t loss;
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

  void expand(const Node& node, uint32_t place) {
    uint64_t cell = node.cell;
    for (int s = 0, pair = 0; s < count_; s++) {
      positions_[s] = int(cell % (lengths_[s] + 1)), cell /= lengths_[s] + 1;
      for (int t = 0; t < s; t++)
        losses_[s][t] = rests_[pair++].losses(positions_[t], positions_[s]);
    }
    choose(0, {node.cell, node.loss, place, 0});
  }

  // Decides whether sequence s advances, and gives up on a column as soon as it loses too much.
  void choose(int s, Node next) {
    if (s == count_) {
      const int layer = layer_ + __builtin_popcount(next.column);
      if (next.column != 0) layers_[layer % layers_.size()].reach(next), steps_++;
      return;
    }
    for (int advances = positions_[s] < lengths_[s]; advances >= 0; advances--) {
      int64_t loss = next.loss;
      for (int t = 0; t < s; t++) loss += losses_[s][t][(next.column >> t & 1) | advances << 1];
      if (loss > most_loss_) continue;
      choose(s + 1, {next.cell + advances * strides_[s], int32_t(loss), next.parent,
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
  std::vector<Rests> rests_;
  std::array<Layer, 16> layers_;  // a step advances by kMostSequences layers at most
};

// A narrow search finds a good alignment, whose loss then bounds the exact search.
inline std::optional<Solution> align_optimally(const Sequences& sequences, const Scoring& scoring,
                                               size_t most_steps) {
  constexpr size_t kAll = std::numeric_limits<size_t>::max();
  Lattice lattice(sequences, scoring);
  int64_t known_loss = INT32_MAX;
  for (size_t width : {10, 32768 >> sequences.size()}) {
    if (const auto good = lattice.search(known_loss, width, kAll)) known_loss = good->loss;
  }
  return lattice.search(known_loss, kAll, most_steps);
}

}  // namespace seedsearch::several
