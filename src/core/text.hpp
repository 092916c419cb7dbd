#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tvm {

/// Without spaces and tabs at either end.
[[nodiscard]] std::string_view trimmed(std::string_view text);

/// Only ASCII letters change, in any locale.
[[nodiscard]] std::string lower_case(std::string text);

/// A finite number as typed for `flag`, in any locale. A decimal comma is understood, unless it could as well group
/// thousands, as in "48,000".
[[nodiscard]] double parse_number(std::string_view text, std::string_view flag);

/// Numbers separated by commas, or by semicolons if they have decimal commas.
[[nodiscard]] std::vector<double> parse_numbers(std::string_view text, std::string_view flag);

/// Valid UTF-8 without control characters, for showing a file name: each other byte becomes U+FFFD.
[[nodiscard]] std::string printable(std::string_view text);

/// The contents of a text file as UTF-8 with plain line feeds, from UTF-8, UTF-16 or UTF-32 with any line ends.
[[nodiscard]] std::string decode_text(std::string_view bytes);

}  // namespace tvm
