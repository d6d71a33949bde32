// Binds what the stand-ins do to a search's alignments.
#include <nanobind/stl/optional.h>

#include "core/binding.hpp"
#include "vector/stand_ins/bases.hpp"
#include "vector/stand_ins/proteins.hpp"

namespace seedsearch {
namespace stand_ins {

using SegArgument = std::tuple<int, double, double>;
using DustArgument = std::tuple<int, int, int>;

template <class Masker, class Argument>
std::optional<Masker> masker_of(const std::optional<Argument>& argument) {
  if (!argument) return {};
  return std::apply([](auto... numbers) { return Masker{numbers...}; }, *argument);
}

template <class Masker, class Argument>
Output<uint8_t> masked_copy(Input<uint8_t> letters, Argument argument) {
  std::vector<uint8_t> masked(letters.data(), letters.data() + letters.size());
  masker_of<Masker>(std::optional(argument))->mask(span_of(letters), masked.data());
  return to_array(std::move(masked));
}

// Calls `realign` with each pair's rows, and counts identities in the letters as they were read.
PathsResult for_each_pair(const Sequences& queries, const Sequences& targets, const PathsView& old,
                          const Scoring& scoring, auto realign) {
  PathTable table;
  without_gil([&] {
    for (size_t first = 0, end = 0; first < old.rows.size(); first = end) {
      const auto [query, target] = pair_of(old.rows[first]);
      while (end < old.rows.size() && pair_of(old.rows[end]) == pair_of(old.rows[first])) end++;
      const PathsView own{old.rows.subspan(first, end - first), old.runs};
      for (const Path& path : realign(query, target, own)) {
        table.add(path, query, {queries[query], scoring}, target, targets[target]);
      }
    }
  });
  return to_paths(std::move(table));
}

PathsResult realign_proteins(SequencesArgument query_argument, SequencesArgument hidden_argument,
                             SequencesArgument target_argument, PathsArgument paths,
                             ScoringArgument scoring, int rule, Input<double, 2> joint,
                             double lambda, std::optional<SegArgument> seg,
                             std::optional<SegArgument> target_seg,
                             std::tuple<bool, bool> translated, std::tuple<int, int> drops,
                             int least_piece, double score_of_copy, Input<double> mean_scores) {
  const Sequences queries = unpack(query_argument), hidden = unpack(hidden_argument);
  const Sequences targets = unpack(target_argument);
  const MatrixAdjuster adjuster(unpack(scoring), span_of(joint), lambda);
  const ProteinRules rules{MatrixAdjuster::Rule(rule),
                           masker_of<Seg>(seg),
                           masker_of<Seg>(target_seg),
                           std::get<0>(translated),
                           std::get<1>(translated),
                           std::get<0>(drops),
                           std::get<1>(drops),
                           least_piece,
                           score_of_copy,
                           span_of(mean_scores)};
  ProteinRealigner realigner(unpack(scoring), adjuster, rules);
  return for_each_pair(queries, targets, unpack(paths), unpack(scoring),
                       [&](int query, int target, const PathsView& old) {
                         return realigner.realign(queries[query], hidden[query], targets[target],
                                                  old);
                       });
}

PathsResult realign_bases(SequencesArgument query_argument, SequencesArgument hidden_argument,
                          SequencesArgument target_argument, PathsArgument paths,
                          ScoringArgument scoring, ScoringArgument extending,
                          std::optional<DustArgument> dust, bool masks_hard, bool is_greedy,
                          int drop, int word) {
  const Sequences queries = unpack(query_argument), hidden = unpack(hidden_argument);
  const Sequences targets = unpack(target_argument);
  const BaseRules rules{
      unpack(scoring), unpack(extending), masker_of<Dust>(dust), masks_hard, is_greedy, drop, word};
  return for_each_pair(queries, targets, unpack(paths), rules.scoring,
                       [&](int query, int target, const PathsView& old) {
                         std::vector<Path> all;
                         for (const PathRow& row : old.rows) {
                           const PathWalk walk(extent_of(row), old.runs_of(row));
                           std::ranges::move(rules.pieces(queries[query], hidden[query],
                                                          targets[target], target % 2, walk),
                                             std::back_inserter(all));
                         }
                         return all;
                       });
}

}  // namespace stand_ins

void bind_stand_ins(nb::module_& module) {
  using namespace stand_ins;
  module.attr("ADJUSTED_SCALE") = MatrixAdjuster::kScale;
  module.def("seg", masked_copy<Seg, SegArgument>, "letters"_a, "seg"_a);
  module.def("dust", masked_copy<Dust, DustArgument>, "letters"_a, "dust"_a);
  module.def("realign_proteins", realign_proteins, "queries"_a, "hidden"_a, "targets"_a, "paths"_a,
             "scoring"_a, "rule"_a, "joint"_a, "ungapped_lambda"_a, "seg"_a, "target_seg"_a,
             "translated"_a, "drops"_a, "least_piece"_a, "score_of_copy"_a, "mean_scores"_a,
             "Each pair's new alignments, whose scores are ADJUSTED_SCALE times as fine.");
  module.def("realign_bases", realign_bases, "queries"_a, "hidden"_a, "targets"_a, "paths"_a,
             "scoring"_a, "extending"_a, "dust"_a, "masks_hard"_a, "is_greedy"_a, "drop"_a,
             "word"_a,
             "The pieces of each alignment that blastn would find. Odd targets are minus strands.");
}

}  // namespace seedsearch
