#include "core/binding.hpp"

namespace seedsearch {

void bind_masking(nb::module_&) {}

}  // namespace seedsearch
