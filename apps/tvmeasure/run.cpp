#include "run.hpp"

#include <algorithm>
#include <csignal>
#include <new>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "console.hpp"
#include "io/json.hpp"
#include "parser.hpp"

namespace tvm::app {
namespace {

extern "C" void request_interrupt(int /*signal*/) { interrupt_requested = true; }

/// Signals become exceptions or failed writes, so that every command cleans up after itself.
void handle_signals() {
    struct sigaction action {};
    action.sa_handler = request_interrupt;  // without SA_RESTART, so that it also ends a wait for the keyboard
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
        struct sigaction inherited {};
        sigaction(signal, nullptr, &inherited);
        if (signal != SIGHUP || inherited.sa_handler != SIG_IGN) sigaction(signal, &action, nullptr);  // as under nohup
    }
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
}

/// Blocks of samples come and go all the time. Handing each back to the system would cost a page fault for every 4 kB.
void keep_freed_memory() {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

Exit fail(std::string_view message, bool as_json) noexcept {
    try {
        print_note(fmt::format("error: {}", message));
        if (as_json) print_result(to_text({{"schema", 1}, {"status", "error"}, {"error", message}}));
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): there is nowhere left to say it
    }
    return Exit::error;
}

}  // namespace

Exit run(Command (*make_program)(), std::span<const char* const> arguments) {
    const bool as_json = std::ranges::any_of(arguments, [](std::string_view word) { return word == "--json"; });
    try {
        handle_signals();
        keep_freed_memory();
        global_flags.words.assign(arguments.begin(), arguments.end());
        const Command all = make_program();
        const Command* const command = parse(all, arguments);
        if (command == nullptr) return Exit::done;
        if (!global_flags.verbose) silence_libraries();
        return command->run();
    } catch (const Interrupted&) {
        print_note("Interrupted.");
        return Exit::interrupted;
    } catch (const ClosedPipe&) {
        return Exit::error;
    } catch (const std::bad_alloc&) {
        return fail("out of memory. Try a shorter file, or fewer --threads.", as_json);
    } catch (const std::exception& error) {
        return fail(error.what(), as_json);
    }
}

}  // namespace tvm::app
