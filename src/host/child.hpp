#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace tvm::host {

struct ChildOptions {
    double deadline_s = 0;
    std::function<void(std::string_view)> echo;  // gets all that the child prints; may be empty
    std::function<bool()> must_stop;             // asked now and then; may be empty
};

struct Ending {
    enum class Kind { exited, crashed, timed_out, stopped };

    Kind kind = Kind::exited;
    int code = 0;                         // the exit code, or the signal of a crash
    std::vector<std::string> last_lines;  // of stdout and stderr together, fit to be shown
};

/// Runs `words[0]`, found on the PATH, with no input. However this call ends, and even if our own process is killed,
/// the child and the processes that it started end too. Throws if it cannot be started.
[[nodiscard]] Ending run_child(std::vector<std::string> words, const ChildOptions& options);

}  // namespace tvm::host
