// The kernels that are compiled once for each instruction set.
#include "core/binding.hpp"

namespace seedsearch {

void bind_seeding(nb::module_&);
void bind_shared_words(nb::module_&);
void bind_lanes(nb::module_&);
void bind_pairs(nb::module_&);
void bind_frameshifts(nb::module_&);
void bind_masking(nb::module_&);
void bind_stand_ins(nb::module_&);

}  // namespace seedsearch

// The indirection expands MODULE_NAME before nanobind pastes it into the entry point's name.
#define NAMED_MODULE(name) NB_MODULE(name, module)

NAMED_MODULE(MODULE_NAME) {
  using namespace seedsearch;
  interruption_check = check_interrupts_in_python;
  bind_seeding(module);
  bind_shared_words(module);
  bind_lanes(module);
  bind_pairs(module);
  bind_frameshifts(module);
  bind_masking(module);
  bind_stand_ins(module);
}
