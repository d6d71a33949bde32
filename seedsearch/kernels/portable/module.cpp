// The kernels that are compiled once, for the baseline instruction set.
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "core/binding.hpp"

namespace seedsearch {

void bind_reading(nb::module_&);
void bind_databases(nb::module_&);
void bind_seqids(nb::module_&);
void bind_stages(nb::module_&);
void bind_alignment(nb::module_&);
void bind_statistics(nb::module_&);
void bind_tables(nb::module_&);
void bind_taxonomy(nb::module_&);

static std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
#if defined(__x86_64__)
  const bool bits = __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                    __builtin_cpu_supports("popcnt");
  if (bits && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
      __builtin_cpu_supports("avx512dq")) {
    names.push_back("avx512");
  }
  if (bits && __builtin_cpu_supports("avx2")) names.push_back("avx2");
  if (__builtin_cpu_supports("sse4.1")) names.push_back("sse4");
#elif defined(__aarch64__)
  names.push_back("neon");
#endif
  names.push_back("scalar");
  return names;
}

}  // namespace seedsearch

NB_MODULE(_portable, module) {
  using namespace seedsearch;
  interruption_check = check_interrupts_in_python;
  module.def("instruction_sets", instruction_sets, "Those this processor runs, widest first.");
  module.def("record_declarations", [] { return record_declarations; });
  module.attr("CODES") = kCodes, module.attr("PAD") = kPad, module.attr("SPACER") = kSpacer;
  module.attr("MARGIN") = kMargin, module.attr("FLANK_LETTERS") = kFlankLetters;
  nb::class_<BoundQueries>(module, "QueryScores")
      .def(nb::init<SequencesArgument, ScoringArgument, Input<int8_t, 2>, bool>());
  bind_reading(module);
  bind_databases(module);
  bind_seqids(module);
  bind_stages(module);
  bind_alignment(module);
  bind_statistics(module);
  bind_tables(module);
  bind_taxonomy(module);
}
