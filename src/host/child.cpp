#include "host/child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <optional>
#include <sstream>

#include "core/interrupt.hpp"
#include "core/text.hpp"
#include "io/files.hpp"

extern char** environ;  // NOLINT(readability-redundant-declaration): only glibc declares it

namespace tvm::host {
namespace {

/// No child inherits an end, except as one of its standard streams.
class Pipe {
public:
    Pipe() {
        if (pipe(ends_.data()) != 0) throw Error("cannot open a pipe to another program ({}).", last_failure());
        for (const int end : ends_) fcntl(end, F_SETFD, FD_CLOEXEC);
    }
    Pipe(const Pipe&) = delete;
    Pipe& operator=(const Pipe&) = delete;
    ~Pipe() {
        for (const int end : ends_) close(end);
    }

    int reading_end() const { return ends_[0]; }
    int writing_end() const { return ends_[1]; }

    /// What arrives within `wait_ms`, up to all that a pipe holds.
    std::string take(int wait_ms) const {
        pollfd request{.fd = reading_end(), .events = POLLIN};
        if (poll(&request, 1, wait_ms) <= 0) return "";
        std::string bytes(1 << 16, '\0');
        bytes.resize(std::max<ssize_t>(read(reading_end(), bytes.data(), bytes.size()), 0));
        return bytes;
    }

private:
    std::array<int, 2> ends_{};
};

/// A process at the head of a new group, all of which is killed with this object. It is spawned, not forked, since we
/// have threads. Streams that are not given are /dev/null.
class ProcessGroup {
public:
    ProcessGroup(std::vector<std::string> words, std::optional<int> input, std::optional<int> output) {
        std::vector<char*> arguments(words.size() + 1);
        std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
        posix_spawn_file_actions_t streams;
        posix_spawn_file_actions_init(&streams);
        for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
            if (const auto source = stream == STDIN_FILENO ? input : output) {
                posix_spawn_file_actions_adddup2(&streams, *source, stream);
            } else {
                posix_spawn_file_actions_addopen(&streams, stream, "/dev/null", O_RDWR, 0);
            }
        }
        sigset_t ignored_by_us;
        sigemptyset(&ignored_by_us);
        sigaddset(&ignored_by_us, SIGPIPE);
        sigaddset(&ignored_by_us, SIGXFSZ);
        posix_spawnattr_t attributes;
        posix_spawnattr_init(&attributes);
        posix_spawnattr_setsigdefault(&attributes, &ignored_by_us);
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
        const int failure = posix_spawnp(&id_, arguments[0], &streams, &attributes, arguments.data(), environ);
        posix_spawnattr_destroy(&attributes);
        posix_spawn_file_actions_destroy(&streams);
        if (failure == 0) return;
        throw Error("cannot start \"{}\" ({}). Check that it is installed, executable and on the PATH.",
                    printable(words[0]), std::generic_category().message(failure));
    }
    ProcessGroup(const ProcessGroup&) = delete;
    ProcessGroup& operator=(const ProcessGroup&) = delete;
    ~ProcessGroup() {
        kill(-id_, SIGKILL);
        while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) continue;
    }

    pid_t id() const { return id_; }

    /// The head is not reaped yet, so that its number cannot pass to a stranger before the group is killed.
    std::optional<Ending> ending() const {
        siginfo_t info{};
        if (waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == 0) return std::nullopt;
        return Ending{info.si_code == CLD_EXITED ? Ending::Kind::exited : Ending::Kind::crashed, info.si_status};
    }

private:
    pid_t id_ = 0;
};

/// The end of all that was printed, in bounded memory.
class Transcript {
public:
    void add(std::string_view text) {
        text_ += text;
        if (text_.size() > most_bytes) text_.erase(0, text_.size() - most_bytes);
    }

    std::vector<std::string> last_lines() const {
        std::string text = text_;
        std::ranges::replace(text, '\r', '\n');
        std::ranges::replace(text, '\t', ' ');
        std::vector<std::string> lines;
        std::istringstream stream(text);
        for (std::string line; std::getline(stream, line);) {
            line = printable(trimmed(line).substr(0, most_letters));
            if (!line.empty() && (lines.empty() || line != lines.back())) lines.push_back(line);
        }
        if (lines.size() > most_lines) lines.erase(lines.begin(), lines.end() - most_lines);
        return lines;
    }

private:
    static constexpr std::size_t most_bytes = 1 << 14;
    static constexpr std::size_t most_letters = 300;
    static constexpr std::size_t most_lines = 6;

    std::string text_;
};

}  // namespace

Ending run_child(std::vector<std::string> words, const ChildOptions& options) {
    constexpr int poll_ms = 5;
    std::signal(SIGCHLD, SIG_DFL);  // were it ignored, as whoever started us may have left it, no exit would be seen

    // A killed process cleans nothing up, but its pipes close. The guard waits for that, and then kills the child.
    const Pipe lifeline;
    const ProcessGroup guard({"/bin/sh", "-c", "read group || exit; read end; kill -s KILL -- -$group"},
                             lifeline.reading_end(), std::nullopt);
    const Pipe printed;
    const ProcessGroup child(std::move(words), std::nullopt, printed.writing_end());
    const auto group = fmt::format("{}\n", child.id());
    if (write(lifeline.writing_end(), group.data(), group.size()) < 0)
        throw Error("cannot write to a pipe ({}).", last_failure());

    Transcript transcript;
    const auto listen = [&](int wait_ms) {
        const auto text = printed.take(wait_ms);
        transcript.add(text);
        if (options.echo && !text.empty()) options.echo(text);
    };
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(options.deadline_s);
    std::optional<Ending> ending;
    while (!ending) {
        listen(poll_ms);
        throw_if_interrupted();
        ending = child.ending();
        if (!ending && options.must_stop && options.must_stop()) ending = Ending{Ending::Kind::stopped};
        if (!ending && std::chrono::steady_clock::now() > deadline) ending = Ending{Ending::Kind::timed_out};
    }
    listen(0);
    ending->last_lines = transcript.last_lines();
    return *ending;
}

}  // namespace tvm::host
