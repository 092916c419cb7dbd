#include "commands.hpp"
#include "host/plugin_host.hpp"
#include "run.hpp"

int main(int count, char** arguments) {
    using namespace tvm;
    const std::span<const char* const> words(arguments, arguments + count);
    if (count > 1 && words[1] == host::host_plugin_word) host::host_plugin(words.subspan(2));
    return static_cast<int>(app::run(app::program, words));
}
