// Binds the kernels that build and read the k-mer index.
#include "core/binding.hpp"
#include "vector/damage.hpp"
#include "vector/fragments.hpp"
#include "vector/scan.hpp"

namespace seedsearch {
namespace {

// The `for_kernel` forms of Python's Seed and SeedIndex.
using SeedArgument = std::tuple<Input<int32_t>, Input<int32_t>, Input<uint8_t>, int, int>;
using IndexArgument = std::tuple<SeedArgument, Input<uint32_t>, Input<uint8_t>>;

Seed unpack_seed(const SeedArgument& argument) {
  const auto& [word_offsets, flank_offsets, classes, radix, stride] = argument;
  return {span_of(word_offsets), span_of(flank_offsets), span_of(classes), radix, stride};
}

template <class Work>
auto with_planes(const Seed& seed, Work work) {
  nb::gil_scoped_release released;
  return seed.planes() == 8 ? work.template operator()<8>() : work.template operator()<4>();
}

// Returns the fragments, how many postings were read, and what `scan` returns.
template <class Scan>
auto find(const QueryScores& queries, const Input<uint8_t>& targets, const IndexArgument& index,
          const Input<int8_t, 2>& flank_scores, const Input<int32_t>& least, Scan scan) {
  const Seed seed = unpack_seed(std::get<0>(index));
  auto [fragments, postings, done] = with_planes(seed, [&]<int Planes>() {
    FragmentFinder<Planes> finder(queries.joined, seed, flank_scores.data(), {least.data()},
                                  std::get<1>(index).data(), std::get<2>(index).data(),
                                  span_of(targets));
    const size_t done = scan(finder);
    return std::tuple(std::move(finder.fragments), finder.postings_read, done);
  });
  return std::tuple(to_records(std::move(fragments)), postings, done);
}

using WordTableArgument = std::tuple<Input<uint32_t>, Input<uint32_t>, Input<uint32_t>,
                                     InputRecords, Input<uint8_t>, Input<uint8_t>>;

void bind_scan(nb::module_& module) {
  module.def(
      "make_word_table",
      [](const BoundQueries& queries, SeedArgument seed, Input<int8_t, 2> letter_scores,
         Input<int32_t> least, InputRecords lookups) {
        auto table = without_gil([&] {
          return make_word_table(queries.joined, unpack_seed(seed), records_of<Lookup>(lookups),
                                 letter_scores.data(), {least.data()});
        });
        return std::tuple(to_array(std::move(table.bits)), to_array(std::move(table.ranks)),
                          to_array(std::move(table.firsts)), to_records(std::move(table.lookups)),
                          to_array(std::move(table.flanks)), to_array(std::move(table.bounds)));
      },
      "queries"_a, "seed"_a, "letter_scores"_a, "least"_a, "lookups"_a);

  module.def(
      "scan_targets",
      [](const BoundQueries& queries, SeedArgument seed, Input<int8_t, 2> letter_scores,
         Input<int32_t> least, WordTableArgument table, Input<uint8_t> targets, int64_t first,
         int64_t end, size_t most) {
        const auto& [bits, ranks, firsts, lookups, flanks, bounds] = table;
        TargetScanner scanner(queries.joined, unpack_seed(seed),
                              {span_of(bits), span_of(ranks), span_of(firsts),
                               records_of<Lookup>(lookups), span_of(flanks), span_of(bounds)},
                              letter_scores.data(), {least.data()}, span_of(targets));
        const int64_t stop = without_gil([&] { return scanner.scan(first, end, most); });
        return std::tuple(to_records(std::move(scanner.fragments)), scanner.seed_hits,
                          scanner.scored, stop);
      },
      "queries"_a, "seed"_a, "letter_scores"_a, "least"_a, "table"_a, "targets"_a, "first"_a,
      "end"_a, "most"_a);
}

}  // namespace

void bind_seeding(nb::module_& module) {
  bind_scan(module);
  module.def(
      "count_words",
      [](SequencesArgument targets, int64_t first, int64_t end, SeedArgument seed,
         Input<uint8_t> wanted, Writable<uint32_t> counts) {
        nb::gil_scoped_release released;
        count_words({unpack(targets), first, end, unpack_seed(seed), span_of(wanted)},
                    counts.data());
      },
      "targets"_a, "first"_a, "end"_a, "seed"_a, "wanted"_a, "counts"_a.noconvert());

  module.def(
      "scatter_postings",
      [](SequencesArgument targets, int64_t first, int64_t end, SeedArgument seed_argument,
         Input<uint8_t> wanted, Writable<uint32_t> next_slots, Writable<uint8_t> postings) {
        const Seed seed = unpack_seed(seed_argument);
        const Sequences sequences = unpack(targets);
        with_planes(seed, [&]<int Planes>() {
          scatter_postings<Planes>({sequences, first, end, seed, span_of(wanted)},
                                   sequences.letters, seed, next_slots.data(), postings.data());
        });
      },
      "targets"_a, "first"_a, "end"_a, "seed"_a, "wanted"_a, "next_slots"_a.noconvert(),
      "postings"_a.noconvert());

  module.def(
      "arrange_buckets",
      [](SeedArgument seed, Input<uint32_t> starts, Writable<uint8_t> postings) {
        with_planes(unpack_seed(seed), [&]<int Planes>() {
          arrange_buckets<Planes>(span_of(starts), postings.data());
        });
      },
      "seed"_a, "starts"_a, "postings"_a.noconvert());

  module.def(
      "postings_agree",
      [](IndexArgument index, Input<uint8_t> letters, Input<int32_t> buckets) {
        const Seed seed = unpack_seed(std::get<0>(index));
        return with_planes(seed, [&]<int Planes>() {
          return PostingSampler<Planes>(seed, std::get<1>(index).data(), std::get<2>(index).data(),
                                        span_of(letters))
              .agree(span_of(buckets));
        });
      },
      "index"_a, "letters"_a, "buckets"_a);

  module.def(
      "checksums_of_buckets",
      [](IndexArgument index, Input<int32_t> buckets) {
        const size_t size = unpack_seed(std::get<0>(index)).planes() + 4;
        const uint32_t* starts = std::get<1>(index).data();
        const uint8_t* postings = std::get<2>(index).data();
        return to_array(without_gil([&] {
          std::vector<uint32_t> sums;
          for (const int32_t bucket : span_of(buckets)) {
            sums.push_back(checksum_of(postings + starts[bucket] * size,
                                       (starts[bucket + 1] - starts[bucket]) * size));
          }
          return sums;
        }));
      },
      "index"_a, "buckets"_a);

  module.def(
      "find_fragments",
      [](const BoundQueries& queries, Input<uint8_t> targets, IndexArgument index,
         Input<int8_t, 2> flank_scores, Input<int32_t> least, InputRecords lookups, size_t most) {
        return find(queries, targets, index, flank_scores, least,
                    [&](auto& finder) { return finder.scan(records_of<Lookup>(lookups), most); });
      },
      "queries"_a, "targets"_a, "index"_a, "flank_scores"_a, "least"_a, "lookups"_a, "most"_a);

  module.def(
      "find_late_fragments",
      [](const BoundQueries& queries, Input<uint8_t> targets, IndexArgument index,
         Input<int8_t, 2> flank_scores, Input<int32_t> least, InputRecords lookups, size_t most,
         Input<int64_t> target_starts, size_t most_copies) {
        std::vector<uint32_t> cut_short;
        auto found = find(queries, targets, index, flank_scores, least, [&](auto& finder) {
          return finder.scan_late(records_of<Lookup>(lookups), most,
                                  {span_of(targets), span_of(target_starts)}, most_copies,
                                  cut_short);
        });
        return std::tuple(found, to_array(std::move(cut_short)));
      },
      "queries"_a, "targets"_a, "index"_a, "flank_scores"_a, "least"_a, "lookups"_a, "most"_a,
      "target_starts"_a, "most_copies"_a);

  module.def(
      "find_fragments_on_diagonals",
      [](const BoundQueries& queries, Input<uint8_t> targets, IndexArgument index,
         Input<int8_t, 2> flank_scores, Input<int32_t> least, InputRecords lookups, int64_t first,
         int64_t end, int window, int slack, int least_sum) {
        return find(queries, targets, index, flank_scores, least, [&](auto& finder) {
          finder.scan_diagonals(records_of<Lookup>(lookups), first, end,
                                {window, slack, least_sum});
          return lookups.shape(0);
        });
      },
      "queries"_a, "targets"_a, "index"_a, "flank_scores"_a, "least"_a, "lookups"_a, "first"_a,
      "end"_a, "window"_a, "slack"_a, "least_sum"_a);
}

}  // namespace seedsearch
