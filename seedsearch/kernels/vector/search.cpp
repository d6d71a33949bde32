#include "core/binding.hpp"

namespace seedsearch {

void bind_search(nb::module_&) {}

}  // namespace seedsearch
