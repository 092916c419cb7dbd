#include "measure_knob.hpp"

#include <fmt/ranges.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "console.hpp"
#include "host/program.hpp"
#include "measure_steps.hpp"
#include "parser.hpp"
#include "present.hpp"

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
TakeSettings turned_to(double position, const SweptKnob& knob, TakeSettings settings) {
    if (settings.processor) settings.process.controls.push_back({knob.name, fmt::to_string(position)});
    if (!settings.simulate) return settings;
    const auto [lowest, highest] = std::ranges::minmax(knob.positions);
    const double octaves = simulated_knob_octaves * (position - lowest) / (highest - lowest);
    settings.lfo_rate_hz = simulated_pedal(settings).lfos.front().rate_hz * std::exp2(octaves);
    return settings;
}

void wait_for_knob(const TakeSettings& settings, const std::vector<double>& positions, int i) {
    const auto answer =
        ask(fmt::format("Set the knob to {} and press Enter ({} of {}).", positions[i], i + 1, positions.size()));
    if (answer || settings.simulate) return;
    throw Error(
        "--knob: standard input ended before position {} was confirmed. Run this in a terminal. "
        "`analyze --knob` can join the takes made so far.",
        positions[i]);
}

struct MeasuredPosition {
    Measurement measurement;
    std::optional<DynamicsFit> fit;
};

MeasuredPosition measure_position(const TakeSettings& settings, const Path& folder) {
    for (;;) {
        try {
            Measurement measurement = measure_take(settings, folder);
            auto fit = fit_steps(settings, measurement, folder);
            measurement.evidence = {};
            if (!fit)
                print_note(measurement.lfos.empty() ? measurement.reason
                                                    : "LFO rate " + rate_text(measurement.lfos[0]));
            return {std::move(measurement), std::move(fit)};
        } catch (const Error& error) {
            // A plugin or a program would only fail again, and the summary says how.
            print_note(settings.processor ? "It failed." : fmt::format("error: {}", error.what()));
            const bool may_retry =
                !settings.processor && isatty(STDIN_FILENO) != 0 && !std::filesystem::exists(folder / "take.wav");
            if (!may_retry || ask("Press Enter to try again, or type s to skip this position.") != "\n") {
                return {{.file = shown(folder / "take.wav"), .status = Status::error, .reason = error.what()}};
            }
        }
    }
}

/// The command that makes one model of the positions whose LFO was measured. Takes without a loopback share the
/// longest probe, of which the others are the start.
void suggest_fit(const std::vector<SummaryRow>& rows, const SweptKnob& knob, const Path& folder) {
    const auto quoted = [](const Path& path) { return host::shell_word(shown(path)); };
    std::string words;
    std::vector<double> measured;
    const SummaryRow* longest = nullptr;
    bool needs_dry = false;
    bool is_stereo = true;
    for (int i = 0; i < size_of(rows); ++i) {
        const Measurement& take = rows[i].measurement;
        if (take.status != Status::measured || std::ranges::count(measured, knob.positions[i]) > 0) continue;
        words += quoted(folder / rows[i].folder / "take.wav") + ' ';
        measured.push_back(knob.positions[i]);
        if (longest == nullptr || take.duration_s > longest->measurement.duration_s) longest = &rows[i];
        needs_dry = needs_dry || !take.loopback_channel;
        is_stereo = is_stereo && take.stereo_phase_deg;
    }
    if (measured.size() < 2) return;
    if (needs_dry) words += "--dry " + quoted(folder / longest->folder / "probe.wav") + ' ';
    if (is_stereo) words += "--stereo ";
    print_note(fmt::format("For a model with this knob: tvmeasure fit {}--knob {}={} -o {}", words, knob.name,
                           fmt::join(measured, ","), quoted(folder / "model.json")));
}

}  // namespace

Exit measure_knob(const TakeSettings& settings, const SweptKnob& knob, const Path& folder) {
    const auto& positions = knob.positions;
    if (different_positions(positions) < 2) {
        if (settings.processor) throw Error("--sweep: a law needs two or more different values. For one, use --set.");
        throw Error("--knob: a law needs two or more different positions, as in 0,50,100.");
    }
    const auto names = folder_names(positions);
    for (int i = 0; i < size_of(positions); ++i) check_take(turned_to(positions[i], knob, settings), folder / names[i]);

    std::vector<SummaryRow> rows;
    std::vector<std::optional<DynamicsFit>> fits;
    for (int i = 0; i < size_of(positions); ++i) {
        if (settings.processor) {
            print_note(fmt::format("{} = {} ({} of {})", knob.name, positions[i], i + 1, positions.size()));
        } else {
            wait_for_knob(settings, positions, i);
        }
        auto [measurement, fit] = measure_position(turned_to(positions[i], knob, settings), folder / names[i]);
        const bool has_report = measurement.status != Status::error;
        rows.push_back({std::move(measurement), has_report ? names[i] : "", positions[i]});
        fits.push_back(std::move(fit));
    }
    suggest_fit(rows, knob, folder);
    const bool has_fits = std::ranges::any_of(fits, [](const auto& fit) { return fit.has_value(); });
    const Summary summary = has_fits ? Summary{std::move(rows)} : summarise(std::move(rows));
    ReportOptions report = settings.report;
    report.inputs = config_files();
    if (settings.processor) report.settings = {settings.processor_flag, {"--sweep", knob.name}};
    write_summary(summary, folder, report);
    return has_fits ? present_steps(summary, fits) : present(summary);
}

}  // namespace tvm::app
