// Binds the pipeline's loops that gain nothing from wide vectors.
#include <string_view>

#include "core/binding.hpp"
#include "core/boxes.hpp"
#include "portable/chains.hpp"
#include "portable/words.hpp"

namespace seedsearch {
namespace {

using Headers = std::tuple<Input<uint8_t>, Input<int64_t>>;

std::string_view id_of(const Headers& headers, int record) {
  const int64_t* starts = std::get<1>(headers).data();
  const std::string_view header(
      reinterpret_cast<const char*>(std::get<0>(headers).data()) + starts[record],
      starts[record + 1] - starts[record]);
  return header.substr(0, header.find_first_of(" \t"));
}

void bind_heuristics(nb::module_& module) {
  module.def(
      "list_words",
      [](SequencesArgument queries_argument, Input<bool> hidden, Input<int32_t> offsets, int radix,
         int stride, ScoringArgument scoring, Input<int32_t> least, bool by_bucket, size_t most) {
        return to_records(without_gil([&] {
          const Sequences queries = unpack(queries_argument);
          WordLister lister(span_of(offsets), radix, unpack(scoring));
          LateCopies late;
          for (int query = 0; query < queries.size(); query++) {
            const int64_t start = queries.starts[query], end = start + queries.length(query);
            for (int64_t at = start; at < end; at += stride) {
              if (late.holds(queries.letters, start, at)) continue;
              lister.add(queries.letters, hidden.data(), at, least(query));
              if (lister.lookups.size() > most) return std::move(lister.lookups);  // gives up
            }
          }
          if (by_bucket) radix_sort(lister.lookups, [](const Lookup& l) { return l.bucket; });
          return std::move(lister.lookups);
        }));
      },
      "queries"_a, "hidden"_a, "offsets"_a, "radix"_a, "stride"_a, "scoring"_a, "least"_a,
      "by_bucket"_a, "most"_a = SIZE_MAX);

  module.def(
      "extend_fragments",
      [](Input<uint8_t> queries, Input<uint8_t> targets, InputRecords fragments, int centre,
         ScoringArgument scoring, Input<int32_t> least) {
        return to_records(without_gil([&] {
          return extend_fragments(span_of(queries), span_of(targets),
                                  records_of<Fragment>(fragments), centre, unpack(scoring),
                                  least.data());
        }));
      },
      "queries"_a, "targets"_a, "fragments"_a, "centre"_a, "scoring"_a, "least"_a);

  module.def(
      "chain_segments",
      [](SequencesArgument queries, SequencesArgument targets, InputRecords segments,
         Input<int32_t> owners, ScoringArgument scoring, int reach, Input<int32_t> least) {
        return to_records(without_gil([&] {
          Chainer chainer(unpack(queries), unpack(targets), unpack(scoring), reach);
          chainer.run(records_of<Segment>(segments), owners.data(), least.data());
          return std::move(chainer.anchors);
        }));
      },
      "queries"_a, "targets"_a, "segments"_a, "owners"_a, "scoring"_a, "reach"_a, "least"_a);
}

void bind_ranking(nb::module_& module) {
  module.def(
      "find_nested",
      [](InputRecords extents) {
        return to_array(without_gil([&] { return find_nested(records_of<Extent>(extents)); }));
      },
      "extents"_a);

  module.def(
      "order_by_id",
      [](Headers headers, Input<int32_t> records) {
        return to_array(without_gil([&] {
          std::vector<std::pair<std::string_view, int32_t>> ids;
          for (int32_t k = 0; k < int32_t(records.size()); k++) {
            ids.emplace_back(id_of(headers, records(k)), k);
          }
          std::sort(ids.begin(), ids.end());
          std::vector<int32_t> order;
          for (const auto& id : ids) order.push_back(id.second);
          return order;
        }));
      },
      "headers"_a, "records"_a);

  module.def(
      "same_ids",
      [](Headers query_headers, Input<int32_t> queries, Headers target_headers,
         Input<int32_t> targets) {
        return to_array(without_gil([&] {
          std::vector<uint8_t> same(queries.size());
          for (size_t k = 0; k < same.size(); k++) {
            same[k] = id_of(query_headers, queries(k)) == id_of(target_headers, targets(k));
          }
          return same;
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
