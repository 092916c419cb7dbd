#include "support/sandbox.hpp"

#include <sys/wait.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "core/error.hpp"

namespace tvm::test {

namespace fs = std::filesystem;

Sandbox::Sandbox() : previous_(fs::current_path()) {
    std::string name = (fs::temp_directory_path() / "tvmeasure-test-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw Error("cannot make {}", name);
    folder_ = name;
    fs::create_directory(folder_ / "work");
    fs::current_path(folder_ / "work");
}

Sandbox::~Sandbox() {
    std::error_code ignored;
    fs::current_path(previous_, ignored);
    fs::remove_all(folder_, ignored);
}

Outcome Sandbox::shell(const std::string& line) const {
    write_bytes(folder_ / "script", line);
    const auto command =
        fmt::format("PATH='{0}':\"$PATH\" SOURCE='{1}' bash '{2}/script' </dev/null >'{2}/out' 2>'{2}/err'",
                    fs::path(TVMEASURE_BINARY).parent_path().string(), TVMEASURE_SOURCE_DIR, folder_.string());
    const int status = std::system(command.c_str());  // NOLINT(bugprone-command-processor): a shell is the point
    return {WEXITSTATUS(status), read_bytes(folder_ / "out"), read_bytes(folder_ / "err")};
}

std::string read_bytes(const fs::path& path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

void write_bytes(const fs::path& path, std::string_view bytes) { std::ofstream(path, std::ios::binary) << bytes; }

std::string error_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "no error";
}

}  // namespace tvm::test
