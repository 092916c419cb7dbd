#pragma once

#include "io/files.hpp"

/// A hidden file in a take's report says what the report was made from, so that a later run can tell that it is done.
namespace tvm {

inline constexpr const char* receipt_name = ".tvmeasure-receipt";

/// A line with the file's name, size and time of last change.
[[nodiscard]] std::string fingerprint_of(const Path& file);

/// `recipe` is all else that the report depends on.
[[nodiscard]] std::string receipt_for(const Path& take, const std::string& recipe);

[[nodiscard]] bool has_receipt(const Path& folder, const std::string& receipt);

/// Call this before the report is replaced, so that a half-replaced one does not count as done.
void void_receipt(const Path& folder);

}  // namespace tvm
