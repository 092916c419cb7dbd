#pragma once

#include "host/processor.hpp"

namespace tvm::host {

/// Splits at blanks, with the quotes and backslashes of a POSIX shell. Nothing is expanded. Throws for an open quote,
/// and for a pipe or a redirection, which only a shell could carry out.
[[nodiscard]] std::vector<std::string> split_words(std::string_view line);

/// `word` as a shell must be given it.
[[nodiscard]] std::string shell_word(const std::string& word);

/// The program of a command line, in whose words {in} and {out} stand for the files, and {SYMBOL} for a control's
/// value.
[[nodiscard]] Processor program_processor(std::string_view line);

}  // namespace tvm::host
