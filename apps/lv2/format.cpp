// Gives the plugin its own copy of fmt's compiled functions, so that a bundle still loads where that version of the
// shared library is missing. It is compiled without inlining, which keeps every one of them for the other files.
#define FMT_HEADER_ONLY
#include <fmt/format.h>

namespace tvm {

std::string format_anything(fmt::string_view text, fmt::format_args values) { return fmt::vformat(text, values); }

}  // namespace tvm
