#include "measure_knob.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "console.hpp"
#include "parser.hpp"

namespace tvm::app {
namespace {

constexpr double simulated_knob_octaves = 2;

/// A line from standard input, or nothing at its end. It polls, since any thread may get the signal of Ctrl-C.
std::optional<std::string> ask(std::string_view question) {
    constexpr int poll_ms = 100;
    constexpr int most_letters = 100;
    print_note(question);
    std::string line;
    for (char letter = 0; letter != '\n';) {
        throw_if_interrupted();
        pollfd input{.fd = STDIN_FILENO, .events = POLLIN};
        if (poll(&input, 1, poll_ms) <= 0) continue;
        if (read(STDIN_FILENO, &letter, 1) <= 0) return std::nullopt;
        if (size_of(line) < most_letters) line += letter;
    }
    return line;
}

/// A position that comes again gets a number.
std::vector<std::string> folder_names(const std::vector<double>& positions) {
    std::vector<std::string> names;
    for (auto position = positions.begin(); position != positions.end(); ++position) {
        const auto earlier = std::count(positions.begin(), position, *position);
        names.push_back(fmt::format("knob-{}{}", *position, earlier > 0 ? fmt::format("-{}", earlier + 1) : ""));
    }
    return names;
}

/// A simulated pedal turns its own knob, which is exponential.
TakeSettings turned_to(double position, const std::vector<double>& positions, TakeSettings settings) {
    if (!settings.simulate) return settings;
    const auto [lowest, highest] = std::ranges::minmax(positions);
    const double octaves = simulated_knob_octaves * (position - lowest) / (highest - lowest);
    settings.lfo_rate_hz = simulated_pedal(*settings.simulate, settings).lfos.front().rate_hz * std::exp2(octaves);
    return settings;
}

Measurement measure_position(const TakeSettings& settings, const Path& folder) {
    for (;;) {
        try {
            Measurement measurement = measure_take(settings, folder);
            measurement.evidence = {};
            print_note(measurement.lfos.empty() ? measurement.reason : "LFO rate " + rate_text(measurement.lfos[0]));
            return measurement;
        } catch (const Error& error) {
            print_note(fmt::format("error: {}", error.what()));
            const bool may_retry = isatty(STDIN_FILENO) != 0 && !std::filesystem::exists(folder / "take.wav");
            if (!may_retry || ask("Press Enter to try again, or type s to skip this position.") != "\n") {
                return {.file = shown(folder / "take.wav"), .status = Status::error, .reason = error.what()};
            }
        }
    }
}

}  // namespace

Summary measure_knob(const TakeSettings& settings, const std::vector<double>& positions, const Path& folder) {
    if (different_positions(positions) < 2) {
        throw Error("--knob: a law needs two or more different positions, as in 0,50,100.");
    }
    const auto names = folder_names(positions);
    for (const auto& name : names) check_take(settings, folder / name);

    std::vector<SummaryRow> rows;
    for (int i = 0; i < size_of(positions); ++i) {
        const auto answer =
            ask(fmt::format("Set the knob to {} and press Enter ({} of {}).", positions[i], i + 1, positions.size()));
        if (!answer && !settings.simulate) {
            throw Error(
                "--knob: standard input ended before position {} was confirmed. Run this in a terminal. "
                "`analyze --knob` can join the takes made so far.",
                positions[i]);
        }
        Measurement measurement = measure_position(turned_to(positions[i], positions, settings), folder / names[i]);
        const bool has_report = measurement.status != Status::error;
        rows.push_back({std::move(measurement), has_report ? names[i] : "", positions[i]});
    }
    Summary summary = summarise(std::move(rows));
    ReportOptions report = settings.report;
    report.inputs = config_files();
    write_summary(summary, folder, report);
    return summary;
}

}  // namespace tvm::app
