// Binds the kernels of the band and the verifier.
#include "core/binding.hpp"
#include "vector/band.hpp"
#include "vector/estimate.hpp"
#include "vector/lane_aligner.hpp"
#include "vector/x_drop.hpp"

namespace seedsearch {

void bind_lanes(nb::module_& module) {
  module.def(
      "align_in_lanes",
      [](const BoundQueries& queries, SequencesArgument targets, InputRecords windows, int goal) {
        auto [paths, scores] = without_gil([&] {
          LaneAligner aligner(queries, unpack(targets), records_of<Window>(windows),
                              LaneGoal(goal));
          return std::pair(std::move(aligner.paths), std::move(aligner.scores));
        });
        return std::tuple(to_paths(std::move(paths)), to_array(std::move(scores)));
      },
      "queries"_a, "targets"_a, "windows"_a, "goal"_a);

  module.def(
      "bound_every_pair",
      [](const BoundQueries& queries, Input<int32_t> chosen, SequencesArgument targets, int first,
         int end, int longest) {
        return to_array(without_gil([&] {
          return LaneBounder().score_every_pair(queries, span_of(chosen), unpack(targets), first,
                                                end, longest);
        }));
      },
      "queries"_a, "chosen"_a, "targets"_a, "first"_a, "end"_a, "longest"_a);

  module.def(
      "score_bands",
      [](const BoundQueries& queries, SequencesArgument targets, InputRecords anchors, int width,
         int reach, bool lowered) {
        return to_array(without_gil([&] {
          return BandScorer(queries, unpack(targets), width, reach, lowered)
              .score(records_of<Anchor>(anchors));
        }));
      },
      "queries"_a, "targets"_a, "anchors"_a, "width"_a, "reach"_a, "lowered"_a = false);

  module.def(
      "estimate_bands",
      [](const BoundQueries& queries, SequencesArgument targets, InputRecords anchors, int width) {
        return to_array(without_gil([&] {
          return BandEstimator(queries, unpack(targets), width)
              .estimate(records_of<Anchor>(anchors));
        }));
      },
      "queries"_a, "targets"_a, "anchors"_a, "width"_a);

  module.def(
      "extend_with_gaps",
      [](const BoundQueries& queries, SequencesArgument targets, InputRecords anchors, int drop) {
        XDropExtender extender(queries, unpack(targets), drop);
        without_gil([&] { extender.run(records_of<Anchor>(anchors)); });
        return std::tuple(to_paths(std::move(extender.paths)), extender.cells,
                          to_records(std::move(extender.given_up)));
      },
      "queries"_a, "targets"_a, "anchors"_a, "drop"_a);
}

}  // namespace seedsearch
