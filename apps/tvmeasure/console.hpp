#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/interrupt.hpp"
#include "core/warning.hpp"

/// Results go to stdout, and all else to stderr.
namespace tvm::app {

/// The flags that every command has.
struct GlobalFlags {
    bool json = false;
    bool verbose = false;
    int threads = 0;                 // 0 for one on each core
    std::vector<std::string> words;  // the whole command line
};
inline GlobalFlags global_flags;

/// Thrown when the reader of stdout has gone, as `head` does.
struct ClosedPipe : std::exception {};

/// Writes to stdout, as it is.
void print_result(std::string_view text);

/// Writes a line to stderr.
void print_note(std::string_view text);
void print_warnings(const Warnings& warnings);

[[nodiscard]] bool stderr_is_terminal();

/// On a terminal, shows a line that the next one, or any other output, replaces. Elsewhere it shows nothing.
void show_status(std::string_view text);
void clear_status();

/// A bar on a terminal; elsewhere a line for each new step. It may be called from any thread.
[[nodiscard]] Progress progress_display();

/// Keeps what libraries print by themselves off stderr, unless --verbose was given. Our own lines still get there.
void silence_libraries();

/// Undoes that, before another program takes over.
void unsilence_libraries();

}  // namespace tvm::app
