// Binds the kernels of E-values, each over many pairs.
#include <nanobind/stl/array.h>

#include <bit>
#include <cstring>
#include <optional>

#include "core/binding.hpp"
#include "portable/statistics/composition.hpp"
#include "portable/statistics/copies.hpp"
#include "portable/statistics/finite_size.hpp"
#include "portable/statistics/forward.hpp"
#include "portable/statistics/whole_copies.hpp"

namespace seedsearch {
namespace {

using GumbelArgument = std::array<double, 8>;

template <class T, int... Shape>
using Table = nb::ndarray<const T, nb::shape<Shape...>, nb::c_contig, nb::device::cpu>;

using CopyRuleArgument = std::tuple<Table<uint32_t, kCodes>, Table<double, kCodes>>;

CopyRule unpack_rule(const CopyRuleArgument& argument) {
  return {std::get<0>(argument).data(), std::get<1>(argument).data()};
}

// A part of one record.
struct Stretch {
  int32_t record, start, end;

  bool operator==(const Stretch&) const = default;

  Letters in(const Sequences& sequences) const {
    const bool inside = record >= 0 && record < sequences.size() && 0 <= start && start < end &&
                        end <= sequences.length(record);
    if (!inside) throw std::out_of_range("an alignment lies outside its sequences");
    return sequences[record].subspan(start, end - start);
  }
};

template <class T, class Each>
Output<T> tabulate(size_t size, Each each) {
  return to_array(without_gil([&] {
    std::vector<T> values(size);
    for (size_t i = 0; i < size; ++i) values[i] = each(i);
    return values;
  }));
}

template <class First, class... Others>
size_t common_size(const First& first, const Others&... others) {
  if (((others.size() != first.size()) || ...)) throw std::invalid_argument("the sizes differ");
  return first.size();
}

Output<double> log_expected(const GumbelArgument& constants, Input<double> scores,
                            Input<int64_t> query_lengths, Input<int64_t> target_lengths) {
  const auto gumbel = std::bit_cast<Gumbel>(constants);
  return tabulate<double>(common_size(scores, query_lengths, target_lengths), [&](size_t i) {
    return gumbel.log_expected(scores(i), query_lengths(i), target_lengths(i));
  });
}

// Millions of pairs share a few answers, so targets whose lengths agree in their first 5 bits get
// one answer that is safe for them all, and it is remembered.
Output<int32_t> least_scores(const GumbelArgument& constants, Input<int64_t> query_lengths,
                             Input<double> shares, Input<double> log_limits, Input<double> credits,
                             Input<int64_t> queries, Input<int64_t> target_lengths) {
  constexpr int kLengthBits = 5;
  struct Answer {
    int64_t query = -1, shortest = 0;
    int32_t score = 0;
  };
  const auto gumbel = std::bit_cast<Gumbel>(constants);
  const size_t query_count = common_size(query_lengths, shares, log_limits);
  const size_t pairs = common_size(queries, target_lengths);
  std::vector<Answer> answers(std::bit_ceil(std::min<size_t>(pairs, 1 << 15)));
  return tabulate<int32_t>(pairs, [&](size_t i) {
    const int64_t query = queries(i);
    if (size_t(query) >= query_count) throw std::out_of_range("no such query");
    const uint64_t length = std::max<int64_t>(target_lengths(i), 1);
    const int shift = std::max(int(std::bit_width(length)) - kLengthBits, 0);
    const int64_t shortest = length >> shift << shift, longest = shortest + (1ll << shift) - 1;
    const size_t slot = query * 251 + (shift << (kLengthBits - 1)) + (length >> shift);
    Answer& answer = answers[slot & (answers.size() - 1)];
    if (answer.query != query || answer.shortest != shortest) {
      const double log_limit = log_limits(query) + std::log(double(longest));
      answer = {query, shortest,
                gumbel.least_score(log_limit, shares(query), span_of(credits), query_lengths(query),
                                   shortest)};
    }
    return answer.score;
  });
}

Output<double> query_gains(const SequencesArgument& sequences, Table<double, kCodes> singles,
                           Table<double, kMaxLag + 1, kCodes, kCodes> pairs, int span) {
  const Sequences queries = unpack(sequences);
  const auto* tables = reinterpret_cast<const PairTable*>(pairs.data());
  return tabulate<double>(queries.size(), [&](size_t i) {
    return query_gain(queries[int(i)], singles.data(), tables, span);
  });
}

Output<double> shared_gains(const SequencesArgument& query_sequences,
                            const SequencesArgument& target_sequences, InputRecords stretches,
                            Table<double, kCodes, kCodes> excess_odds,
                            Table<float, kCodes, kProperties> property_table) {
  const Sequences queries = unpack(query_sequences), targets = unpack(target_sequences);
  const auto rows = records_of<std::array<Stretch, 2>>(stretches);
  const auto& excess = *reinterpret_cast<const PairTable*>(excess_odds.data());
  Properties properties[kCodes];
  std::memcpy(properties, property_table.data(), sizeof properties);
  std::optional<QueryComposition> last;
  return tabulate<double>(rows.size(), [&](size_t i) {
    const auto& [query, target] = rows[i];
    if (!i || query != rows[i - 1][0]) last.emplace(query.in(queries), properties, excess);
    return shared_gain(*last, {target.in(targets), properties});
  });
}

Output<double> best_unbiased_parts(const BoundQueries& queries,
                                   const SequencesArgument& target_sequences, InputRecords paths,
                                   Input<uint32_t> runs, Table<double, kCodes, kCodes> excess_odds,
                                   Table<float, kCodes, kProperties> property_table,
                                   double lambda) {
  const Sequences targets = unpack(target_sequences);
  const auto rows = records_of<PathRow>(paths);
  const std::span all_runs(reinterpret_cast<const CigarRun*>(runs.data()), runs.size());
  const auto& excess = *reinterpret_cast<const PairTable*>(excess_odds.data());
  Properties properties[kCodes];
  std::memcpy(properties, property_table.data(), sizeof properties);
  return tabulate<double>(rows.size(), [&](size_t i) {
    const PathRow& row = rows[i];
    return best_unbiased_part(row, all_runs.subspan(row.first_run, row.run_count),
                              queries[row.query], targets[row.target], properties, excess, lambda);
  });
}

OutputRecords all_copy_scores(const SequencesArgument& argument, Input<int64_t> records,
                              Table<int32_t, kCodes> best, Table<int32_t, kCodes> worst) {
  const Sequences sequences = unpack(argument);
  return to_records(without_gil([&] {
    std::vector<CopyScores> scores;
    for (const int64_t record : span_of(records)) {
      scores.push_back(copy_scores(sequences[record], best.data(), worst.data()));
    }
    return scores;
  }));
}

Output<int32_t> least_rare_scores(const SequencesArgument& argument, Input<int64_t> records,
                                  const ScoringArgument& scoring, Input<double> background,
                                  Input<int32_t> low, Input<int32_t> high, double chance) {
  const Sequences queries = unpack(argument);
  return tabulate<int32_t>(common_size(records, low, high), [&](size_t i) {
    return least_rare_score(low(i), high(i), chance, queries[records(i)], unpack(scoring),
                            span_of(background));
  });
}

Output<double> copy_chances(const SequencesArgument& argument, Input<int64_t> records,
                            const CopyRuleArgument& rule, bool substituted) {
  const Sequences sequences = unpack(argument);
  return tabulate<double>(records.size(), [&](size_t i) {
    const auto [exact, either] = unpack_rule(rule).chance_of_copy(sequences[records(i)]);
    return substituted ? either : exact;
  });
}

Output<int32_t> count_differences(const SequencesArgument& wholes, Input<int64_t> whole_records,
                                  const SequencesArgument& others, Input<int64_t> other_records,
                                  Input<int64_t> offsets, const CopyRuleArgument& rule) {
  return tabulate<int32_t>(common_size(whole_records, other_records, offsets), [&](size_t i) {
    return unpack_rule(rule).differences(unpack(wholes)[whole_records(i)],
                                         unpack(others)[other_records(i)], offsets(i));
  });
}

OutputRecords find_short_targets(const BoundQueries& queries, Input<int64_t> frames,
                                 const SequencesArgument& targets, Input<int64_t> records,
                                 Input<int32_t> allowed, const CopyRuleArgument& rule,
                                 int longest_word) {
  if (longest_word < 1 || longest_word > 12) throw std::invalid_argument("a word has 1 to 12");
  common_size(records, allowed);
  return to_records(without_gil([&] {
    const ShortTargetIndex index(unpack(targets), span_of(records), span_of(allowed),
                                 unpack_rule(rule), longest_word);
    std::vector<Anchor> anchors;
    for (const int64_t frame : span_of(frames)) index.find(queries[frame], frame, anchors);
    return anchors;
  }));
}

Output<double> stop_losses(const SequencesArgument& query_sequences,
                           const SequencesArgument& target_sequences, InputRecords stretches,
                           Table<double, kCodes, kCodes> excess_odds, double stop_excess) {
  const Sequences queries = unpack(query_sequences), targets = unpack(target_sequences);
  const auto rows = records_of<std::array<Stretch, 2>>(stretches);
  const auto& excess = *reinterpret_cast<const PairTable*>(excess_odds.data());
  return tabulate<double>(rows.size(), [&](size_t i) {
    return stop_loss(rows[i][0].in(queries), rows[i][1].in(targets), excess, stop_excess);
  });
}

Output<double> forward_sums(const SequencesArgument& query_sequences,
                            const SequencesArgument& target_sequences, InputRecords paths,
                            Input<uint32_t> runs, Table<int8_t, -1, kCodes> log_odds,
                            Table<float, -1, 4> gaps, Table<double, 256> odds, int reach,
                            int margin) {
  const Sequences queries = unpack(query_sequences), targets = unpack(target_sequences);
  const auto rows = records_of<PathRow>(paths);
  ForwardScorer scorer(log_odds.data(), reinterpret_cast<const ForwardScorer::Gaps*>(gaps.data()),
                       odds.data(), reach, margin);
  return tabulate<double>(rows.size(), [&](size_t i) {
    const PathRow& row = rows[i];
    return scorer.log_sum(row, reinterpret_cast<const CigarRun*>(runs.data()),
                          queries.starts[row.query], queries.length(row.query),
                          targets[row.target]);
  });
}

}  // namespace

void bind_statistics(nb::module_& module) {
  module.def("forward_sums", forward_sums, "queries"_a, "targets"_a, "paths"_a, "runs"_a,
             "log_odds"_a, "gaps"_a, "odds"_a, "reach"_a, "margin"_a,
             "The logarithm of the summed odds of the alignments near each path.");
  module.attr("MAX_LAG") = kMaxLag;
  module.def("log_expected", log_expected, "constants"_a, "scores"_a, "query_lengths"_a,
             "target_lengths"_a, "The logarithm of each pair's number of chance alignments.");
  module.def("least_scores", least_scores, "constants"_a, "query_lengths"_a, "shares"_a,
             "log_limits"_a, "credits"_a, "queries"_a, "target_lengths"_a,
             "For each pair, a score below which the logarithm of the number of chance alignments "
             "for each letter of the target exceeds the query's limit.");
  module.def("query_gains", query_gains, "queries"_a, "singles"_a, "pairs"_a, "span"_a,
             "Nats a column that each query gains against ordinary proteins.");
  module.def(
      "shared_gains", shared_gains, "queries"_a, "targets"_a, "stretches"_a, "excess_odds"_a,
      "properties"_a,
      "Nats a column that each pair of stretches gains from its composition and periodicity.");
  module.def("best_unbiased_parts", best_unbiased_parts, "queries"_a, "targets"_a, "paths"_a,
             "runs"_a, "excess_odds"_a, "properties"_a, "lambda_"_a,
             "The best score of a part of each alignment, less what its bias gains.");
  module.def("copy_scores", all_copy_scores, "sequences"_a, "records"_a, "best"_a, "worst"_a,
             "The score of each record's exact copy, and the least with one substitution.");
  module.def("least_rare_scores", least_rare_scores, "queries"_a, "records"_a, "scoring"_a,
             "background"_a, "low"_a, "high"_a, "chance"_a,
             "For each query, the least score in its range that is so rare on a diagonal.");
  module.def("copy_chances", copy_chances, "sequences"_a, "records"_a, "rule"_a, "substituted"_a,
             "The chance that one place in random letters holds a copy of each record.");
  module.def("count_differences", count_differences, "wholes"_a, "whole_records"_a, "others"_a,
             "other_records"_a, "offsets"_a, "rule"_a,
             "How many letters of each whole, up to 2, have no copy at that offset of the other.");
  module.def("find_short_targets", find_short_targets, "queries"_a, "frames"_a, "targets"_a,
             "records"_a, "allowed"_a, "rule"_a, "longest_word"_a,
             "An anchor in each copy of these targets that has no more than the differences "
             "allowed.");
  module.def("stop_losses", stop_losses, "queries"_a, "targets"_a, "stretches"_a, "excess_odds"_a,
             "stop_excess"_a, "Nats a column that each pair of stretches loses to its stops.");
}

}  // namespace seedsearch
