// Usage: pedal MODEL...
// The share of a core that each model takes as a plugin: at rest, and with each of its controls turning all the time.

#include <fmt/format.h>

#include "model_io/model_file.hpp"
#include "pedal/audition.hpp"
#include "pedal/controls.hpp"

int main(int count, char** arguments) try {
    using namespace tvm;
    constexpr double seconds = 2;
    constexpr int runs = 5;
    fmt::print("% of a core at {} Hz in blocks of {}, the best of {} runs\n", Audition::sample_rate_hz, Audition::block,
               runs);
    for (const char* name : std::span(arguments, count).subspan(1)) {
        const Model model = load_model(name);
        const auto percent = [&](int turned) {
            double load = audition(model, seconds, turned).load;
            for (int run = 1; run < runs; ++run) load = std::min(load, audition(model, seconds, turned).load);
            return 100 * load;
        };
        fmt::print("{:<26} at rest {:5.2f}", Path(name).filename().string(), percent(-1));
        for (int i = 0; const auto& control : controls_of(model)) {
            fmt::print("   {} {:.2f}", control.symbol, percent(i++));
        }
        fmt::print("\n");
    }
} catch (const std::exception& failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return 2;
}
