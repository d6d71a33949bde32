#include <nanobind/stl/array.h>

#include <bit>

#include "core/binding.hpp"
#include "portable/statistics_edges.hpp"

namespace seedsearch {
namespace {

using GumbelArgument = std::array<double, 8>;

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
                             Input<double> log_limits, Input<int64_t> queries,
                             Input<int64_t> target_lengths) {
  constexpr int kLengthBits = 5;
  struct Answer {
    int64_t query = -1, shortest = 0;
    int32_t score = 0;
  };
  const auto gumbel = std::bit_cast<Gumbel>(constants);
  const size_t query_count = common_size(query_lengths, log_limits);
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
      answer = {query, shortest, gumbel.least_score(log_limit, query_lengths(query), shortest)};
    }
    return answer.score;
  });
}

}  // namespace

void bind_statistics(nb::module_& module) {
  module.def("log_expected", log_expected, "constants"_a, "scores"_a, "query_lengths"_a,
             "target_lengths"_a, "The logarithm of each pair's number of chance alignments.");
  module.def("least_scores", least_scores, "constants"_a, "query_lengths"_a, "log_limits"_a,
             "queries"_a, "target_lengths"_a,
             "For each pair, a score below which the logarithm of the number of chance alignments "
             "for each letter of the target exceeds the query's limit.");
}

}  // namespace seedsearch
