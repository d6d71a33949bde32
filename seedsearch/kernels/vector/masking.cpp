#include "vector/masking.hpp"

#include "core/binding.hpp"

namespace seedsearch {

void bind_masking(nb::module_& module) {
  module.def(
      "mask_repeats",
      [](SequencesArgument sequences, Input<float, 2> odds, int core, int longest_period,
         float start, float end, float decay, Writable<bool> masked, float certainty) {
        if (longest_period != 16 && longest_period != 48 && longest_period != 96) {
          throw std::invalid_argument("the longest period is 16, 48 or 96");
        }
        const auto mask = longest_period == 16   ? mask_repeats<16>
                          : longest_period == 48 ? mask_repeats<48>
                                                 : mask_repeats<96>;
        nb::gil_scoped_release released;
        mask(unpack(sequences), {odds.data(), core, start, end, decay, certainty}, masked.data());
      },
      "sequences"_a, "odds"_a, "core"_a, "longest_period"_a, "start"_a, "end"_a, "decay"_a,
      "masked"_a, "certainty"_a = 0.5f);
}

}  // namespace seedsearch
