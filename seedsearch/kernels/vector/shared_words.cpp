// Binds the kernels that choose among a DNA query's targets by the words that they share.
#include "vector/shared_words.hpp"

#include "core/binding.hpp"

namespace seedsearch {

using DemandArgument = std::tuple<int, int, int>;

static Demand unpack(const DemandArgument& argument) {
  const auto [words, credit, most_ambiguous] = argument;
  return {words, credit, most_ambiguous};
}

void bind_shared_words(nb::module_& module) {
  module.def(
      "count_ambiguous",
      [](Input<uint8_t> letters, int shift) {
        return to_array(without_gil([&] { return count_ambiguous(span_of(letters), shift); }));
      },
      "letters"_a, "shift"_a);

  module.def(
      "count_shared_words",
      [](Input<uint32_t> starts, Input<uint8_t> postings, InputRecords words, uint32_t query_end,
         int shift, Writable<int16_t> counts) {
        nb::gil_scoped_release released;
        count_shared_words(starts.data(), postings.data(), records_of<Lookup>(words), query_end,
                           shift, span_of(counts));
      },
      "starts"_a, "postings"_a, "words"_a, "query_end"_a, "shift"_a, "counts"_a.noconvert());

  module.def(
      "find_stretches",
      [](Writable<int16_t> counts, Input<int16_t> ambiguous, int rows, int shift,
         Input<int64_t> starts, Input<int64_t> ends, DemandArgument demand, size_t most) {
        StretchFinder finder({span_of(starts), span_of(ends)}, rows, shift, unpack(demand), most);
        return to_records(
            without_gil([&] { return finder.scan(span_of(counts), ambiguous.data()); }));
      },
      "counts"_a.noconvert(), "ambiguous"_a, "rows"_a, "shift"_a, "starts"_a, "ends"_a, "demand"_a,
      "most"_a);

  module.def(
      "narrow_stretches",
      [](Input<uint8_t> query, SequencesArgument targets, InputRecords windows,
         DemandArgument demand, int drift) {
        return to_records(without_gil([&] {
          StretchNarrower narrower(span_of(query), unpack(demand), drift);
          const Sequences letters = unpack(targets);
          std::vector<Window> kept;
          const auto given = records_of<Window>(windows);
          for (size_t k = 0; k < given.size(); k++) {
            Window stretch = given[k];
            const Window& next = given[std::min(k + 1, given.size() - 1)];
            for (int at = next.target_start; at < next.target_end; at += 64)
              prefetch(&letters[next.target][at]);
            if (narrower.narrow(letters[stretch.target], stretch)) kept.push_back(stretch);
          }
          return kept;
        }));
      },
      "query"_a, "targets"_a, "windows"_a, "demand"_a, "drift"_a);

  // Bucket i keeps its postings in the targets from `firsts[i]` to `lasts[i]`.
  module.def(
      "copy_postings",
      [](Input<uint32_t> bucket_starts, Input<uint8_t> postings, Input<uint32_t> buckets,
         Input<int64_t> firsts, Input<int64_t> lasts, Input<int64_t> starts, Input<int64_t> ends) {
        std::vector<uint32_t> sizes, copies;
        without_gil([&] {
          for (size_t i = 0; i < buckets.size(); i++) {
            const size_t first = firsts(i), count = lasts(i) - firsts(i);
            sizes.push_back(copy_postings(
                {bucket_starts.data(), postings.data(), buckets(i)},
                {span_of(starts).subspan(first, count), span_of(ends).subspan(first, count)},
                copies));
          }
        });
        return std::tuple(to_array(std::move(sizes)), to_array(std::move(copies)));
      },
      "bucket_starts"_a, "postings"_a, "buckets"_a, "firsts"_a, "lasts"_a, "starts"_a, "ends"_a);
}

}  // namespace seedsearch
