// Binds the pipeline's loops that gain nothing from wide vectors.
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"
#include "core/pieces.hpp"
#include "core/shifted_copies.hpp"
#include "portable/ids.hpp"
#include "portable/stages/chains.hpp"
#include "portable/stages/coverage.hpp"
#include "portable/stages/order.hpp"
#include "portable/stages/repeats.hpp"
#include "portable/stages/thinning.hpp"
#include "portable/stages/words.hpp"

namespace seedsearch {
namespace {

using HeadersArgument = std::tuple<Input<uint8_t>, Input<int64_t>>;

Headers unpack_headers(const HeadersArgument& argument) {
  return {span_of(std::get<0>(argument)), span_of(std::get<1>(argument))};
}

void bind_heuristics(nb::module_& module) {
  module.def(
      "list_words",
      [](const BoundQueries& queries, Input<bool> hidden, Input<int32_t> offsets, int radix,
         int stride, Input<int32_t> least, bool by_bucket, size_t most, bool every_copy,
         Input<bool> skipped, Input<bool> wanted) {
        return to_records(without_gil([&] {
          auto lookups = list_words(queries, hidden.data(), span_of(offsets), radix, stride,
                                    least.data(), most, every_copy, skipped.data(), wanted.data());
          if (by_bucket && lookups.size() <= most) {
            radix_sort(lookups, [](const Lookup& l) { return l.bucket; });
          }
          return lookups;
        }));
      },
      "queries"_a, "hidden"_a, "offsets"_a, "radix"_a, "stride"_a, "least"_a, "by_bucket"_a,
      "most"_a = SIZE_MAX, "every_copy"_a = false, "skipped"_a.none() = nb::none(),
      "wanted"_a.none() = nb::none());

  module.def(
      "count_by_record",
      [](SequencesArgument argument) {
        return to_array(without_gil([&] {
          const Sequences flags = unpack(argument);
          std::vector<int64_t> counts(flags.size());
          for (int k = 0; k < flags.size(); k++)
            counts[k] = std::accumulate(flags[k].begin(), flags[k].end(), 0u);
          return counts;
        }));
      },
      "flags"_a);

  module.def(
      "find_late_copies",
      [](SequencesArgument queries, int least_copies) {
        return to_array(without_gil(
            [&] { return find_late_copies(unpack(queries), RepeatRule::bounded(least_copies)); }));
      },
      "queries"_a, "least_copies"_a);

  module.def(
      "thin_fragments",
      [](std::vector<InputRecords> parts, uint32_t query_letters, size_t target_letters,
         int spacing, Writable<int32_t, 2> scratch) {
        std::vector<std::span<const Fragment>> spans;
        for (const InputRecords& part : parts) spans.push_back(records_of<Fragment>(part));
        return without_gil([&] {
          return thin_fragments(spans, query_letters, target_letters, spacing,
                                {reinterpret_cast<Fragment*>(scratch.data()), scratch.shape(0)});
        });
      },
      "parts"_a, "query_letters"_a, "target_letters"_a, "spacing"_a, "scratch"_a.noconvert());

  module.def(
      "extend_fragments",
      [](const BoundQueries& queries, Input<uint8_t> targets, InputRecords fragments, int centre,
         Input<int32_t> least, bool is_dna) {
        return to_records(without_gil([&] {
          return extend_fragments(queries, span_of(targets), records_of<Fragment>(fragments),
                                  centre, {least.data()}, is_dna);
        }));
      },
      "queries"_a, "targets"_a, "fragments"_a, "centre"_a, "least"_a, "is_dna"_a = false);

  module.def(
      "chain_segments",
      [](const BoundQueries& queries, SequencesArgument targets, InputRecords segments,
         Input<int32_t> owners, int reach, Input<int32_t> least) {
        return to_records(without_gil([&] {
          Chainer chainer(queries.sequences, unpack(targets), queries.joined.scoring, reach);
          chainer.run(records_of<Segment>(segments), {owners.data()}, least.data());
          return std::move(chainer.anchors);
        }));
      },
      "queries"_a, "targets"_a, "segments"_a, "owners"_a, "reach"_a, "least"_a);
}

void bind_ranking(nb::module_& module) {
  module.def(
      "find_shifted_copies",
      [](PathsArgument paths) {
        return to_array(without_gil([&] { return find_shifted_copies(unpack(paths)); }));
      },
      "paths"_a);

  module.def(
      "cut_at_drops",
      [](const BoundQueries& queries, SequencesArgument targets, PathsArgument paths, int drop) {
        auto [pieces, origins] = without_gil(
            [&] { return cut_at_drops(queries, unpack(targets), unpack(paths), drop); });
        return std::tuple(to_paths(std::move(pieces)), to_array(std::move(origins)));
      },
      "queries"_a, "targets"_a, "paths"_a, "drop"_a);

  module.def(
      "reach_unmasked",
      [](const BoundQueries& queries, SequencesArgument targets, PathsArgument argument,
         Input<bool> hidden, Input<int64_t> hidden_starts, Input<int32_t> least) {
        return to_array(without_gil([&] {
          const PathsView paths = unpack(argument);
          std::vector<uint8_t> reached;
          for (const PathRow& row : paths.rows) {
            const size_t i = reached.size();
            reached.push_back(reaches_unmasked(least(i), {extent_of(row), paths.runs_of(row)},
                                               queries[row.query], unpack(targets)[row.target],
                                               hidden.data() + hidden_starts(i)));
          }
          return reached;
        }));
      },
      "queries"_a, "targets"_a, "paths"_a, "hidden"_a, "hidden_starts"_a, "least"_a);

  module.def(
      "find_covered",
      [](InputRecords ranges, int least, bool whole) {
        return to_array(without_gil(
            [&] { return find_covered(records_of<QueryRange>(ranges), least, whole); }));
      },
      "ranges"_a, "least"_a, "whole"_a);

  module.def(
      "order_in_groups",
      [](Input<int64_t> groups, Input<double, 2> keys) {
        return to_array(without_gil(
            [&] { return order_in_groups(span_of(groups), keys.data(), keys.shape(1)); }));
      },
      "groups"_a, "keys"_a);

  module.def(
      "order_by_id",
      [](HeadersArgument headers, Input<int32_t> records) {
        return to_array(
            without_gil([&] { return order_by_id(unpack_headers(headers), span_of(records)); }));
      },
      "headers"_a, "records"_a);

  module.def(
      "same_ids",
      [](HeadersArgument query_headers, Input<int32_t> queries, HeadersArgument target_headers,
         Input<int32_t> targets) {
        return to_array(without_gil([&] {
          return same_ids(unpack_headers(query_headers), span_of(queries),
                          unpack_headers(target_headers), span_of(targets));
        }));
      },
      "query_headers"_a, "queries"_a, "target_headers"_a, "targets"_a);
}

}  // namespace

void bind_stages(nb::module_& module) {
  bind_heuristics(module);
  bind_ranking(module);
}

}  // namespace seedsearch
