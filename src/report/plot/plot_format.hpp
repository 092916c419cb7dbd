#pragma once

#include "core/names.hpp"

namespace tvm {

enum class PlotFormat { png, svg, pdf };
template <>
inline constexpr auto names_of<PlotFormat> = std::to_array<std::string_view>({"png", "svg", "pdf"});

}  // namespace tvm
