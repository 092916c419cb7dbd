#include "console.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>

#include <memory>
#include <mutex>

#include "core/numbers.hpp"

namespace tvm::app {
namespace {

int our_stderr = STDERR_FILENO;
std::mutex stderr_mutex;
bool status_is_shown = false;

bool write_all(int descriptor, std::string_view text) {
    while (!text.empty()) {
        const auto written = write(descriptor, text.data(), text.size());
        if (written < 0 && errno != EINTR) return false;
        if (written > 0) text.remove_prefix(written);
    }
    return true;
}

void replace_status(std::string_view text, bool is_status) {
    const std::scoped_lock lock(stderr_mutex);
    write_all(our_stderr, fmt::format("{}{}", status_is_shown ? "\r\x1b[K" : "", text));
    status_is_shown = is_status;
}

}  // namespace

void print_result(std::string_view text) {
    clear_status();
    if (write_all(STDOUT_FILENO, text)) return;
    if (errno == EPIPE) throw ClosedPipe();
    throw Error("cannot write the result to standard output ({}).", std::generic_category().message(errno));
}

void print_note(std::string_view text) { replace_status(fmt::format("{}\n", text), false); }

void print_warnings(const Warnings& warnings) {
    for (const auto& warning : warnings) print_note("warning: " + warning.message);
}

bool stderr_is_terminal() { return isatty(our_stderr) != 0; }

void show_status(std::string_view text) {
    // With line wrapping off, a narrow terminal cuts the line instead of scrolling.
    if (stderr_is_terminal()) replace_status(fmt::format("\x1b[?7l{}\x1b[?7h", text), true);
}

void clear_status() { replace_status("", false); }

Progress progress_display() {
    struct State {
        std::mutex mutex;
        std::string step;
    };
    return [state = std::make_shared<State>()](std::string_view step, double fraction) {
        constexpr int width = 20;
        const std::scoped_lock lock(state->mutex);
        const int filled = std::clamp(round_to_int(fraction * width), 0, width);
        show_status(fmt::format("[{:#<{}}{:-<{}}] {}", "", filled, "", width - filled, step));
        if (!stderr_is_terminal() && step != state->step) print_note(step);
        state->step = step;
    };
}

void silence_libraries() {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    return;  // a sanitizer's report must be seen
#endif
    const int copy = dup(STDERR_FILENO);
    const int nowhere = open("/dev/null", O_WRONLY);
    if (copy < 0 || nowhere < 0) return;
    our_stderr = copy;
    dup2(nowhere, STDERR_FILENO);
    close(nowhere);
}

void unsilence_libraries() { dup2(our_stderr, STDERR_FILENO); }

}  // namespace tvm::app
