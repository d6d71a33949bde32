#include "core/binding.hpp"

namespace seedsearch {

void bind_alignment(nb::module_&) {}

}  // namespace seedsearch
