#include "core/binding.hpp"

namespace seedsearch {

void bind_statistics(nb::module_&) {}

}  // namespace seedsearch
