#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace tvm::test {

struct Outcome {
    int exit_code = 0;
    std::string out;
    std::string err;
};

/// A fixture: the test runs in an empty folder that is removed afterwards.
class Sandbox {
public:
    Sandbox();
    Sandbox(const Sandbox&) = delete;
    Sandbox& operator=(const Sandbox&) = delete;
    ~Sandbox();

    /// Runs a shell line, in which `tvmeasure` is the built binary and $SOURCE the project's folder.
    Outcome shell(const std::string& line) const;

private:
    std::filesystem::path previous_;
    std::filesystem::path folder_;
};

[[nodiscard]] std::string read_bytes(const std::filesystem::path& path);
void write_bytes(const std::filesystem::path& path, std::string_view bytes);

/// The message of the `Error` that `action` throws, or "no error".
[[nodiscard]] std::string error_of(const std::function<void()>& action);

[[nodiscard]] inline bool contains(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
}

}  // namespace tvm::test
