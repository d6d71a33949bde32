// Binds the kernel that aligns across frameshifts.
#include "core/binding.hpp"
#include "vector/frameshifts/aligner.hpp"

namespace seedsearch {

void bind_frameshifts(nb::module_& module) {
  module.def(
      "score_with_shifts",
      [](SequencesArgument queries, SequencesArgument targets, ScoringArgument scoring, int shift,
         bool dna_is_query, InputRecords windows) {
        return to_array(without_gil([&] {
          frameshifts::Aligner aligner(unpack(queries), unpack(targets), unpack(scoring), shift,
                                       dna_is_query);
          return aligner.best_scores(records_of<Window>(windows));
        }));
      },
      "queries"_a, "targets"_a, "scoring"_a, "shift"_a, "dna_is_query"_a, "windows"_a);

  module.def(
      "align_with_shifts",
      [](SequencesArgument queries, SequencesArgument targets, ScoringArgument scoring, int shift,
         bool dna_is_query, InputRecords windows, int claim, int k, int tries, int64_t most_cells) {
        frameshifts::Aligner aligner(unpack(queries), unpack(targets), unpack(scoring), shift,
                                     dna_is_query);
        const frameshifts::Goal goal{frameshifts::Claim(claim), k, tries, most_cells};
        without_gil([&] { aligner.align(records_of<Window>(windows), goal); });
        return std::tuple(to_paths(std::move(aligner.paths)), to_array(std::move(aligner.origins)),
                          to_array(std::move(aligner.given_up)));
      },
      "queries"_a, "targets"_a, "scoring"_a, "shift"_a, "dna_is_query"_a, "windows"_a, "claim"_a,
      "k"_a, "tries"_a, "most_cells"_a);
}

}  // namespace seedsearch
