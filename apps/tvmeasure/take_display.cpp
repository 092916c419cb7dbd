#include "take_display.hpp"

#include <algorithm>

#include "console.hpp"
#include "dsp/vector.hpp"

namespace tvm::app {
namespace {

using namespace std::chrono_literals;

constexpr std::array<std::string_view, 2> channel_names{"pedal", "loopback"};
constexpr double meter_range_db = 60;

std::string bar(double fraction, int width) {
    const int filled = std::clamp(round_to_int(fraction * width), 0, width);
    return fmt::format("[{:#<{}}{:-<{}}]", "", filled, "", width - filled);
}

std::string meter(int channel, float peak, bool has_clipped) {
    const double level_db = std::max(amplitude_to_db(peak), -99.0);
    return fmt::format("  {} {} {}", channel == 0 ? "pedal" : "loop", bar(1 + level_db / meter_range_db, 8),
                       has_clipped ? "CLIP!" : fmt::format("{:3.0f} dB", level_db));
}

}  // namespace

TakeDisplay::~TakeDisplay() {
    clear_status();
    if (std::uncaught_exceptions() > 0 && !if_stopped_.empty()) print_note(if_stopped_);
}

void TakeDisplay::show(const TakeInProgress& take, bool length_is_settled) {
    const auto& format = take.playthrough.format();
    const double done_s = as_double(take.playthrough.recorded()) / format.sample_rate_hz;
    const double length_s = as_double(take.playthrough.length()) / format.sample_rate_hz;
    if (format.is_live) if_stopped_ = fmt::format("The {:.1f} s recorded are kept in {}.", done_s, shown(take.file));
    for (int channel = 0; channel < format.channels; ++channel) {
        peaks_[channel] = std::max(peaks_[channel], peak_of(channel_of(take.frames, format.channels, channel)));
        has_clipped_[channel] |= peaks_[channel] >= full_scale;
    }
    const auto now = std::chrono::steady_clock::now();
    if (now < next_line_) return;

    const int left_s = round_to_int(length_s - done_s);
    auto line = fmt::format("{}{}:{:02} left", length_is_settled ? "" : "up to ", left_s / 60, left_s % 60);
    if (stderr_is_terminal()) {
        for (int channel = 0; channel < format.channels; ++channel) {
            line += meter(channel, peaks_[channel], has_clipped_[channel]);
        }
        show_status(bar(done_s / length_s, 12) + " " + line);
    } else if (format.is_live) {
        print_note("Recording, " + line);
    }
    next_line_ = now + (stderr_is_terminal() ? 100ms : 30s);
    peaks_ = {};
}

std::string peaks_text(const std::vector<double>& peak_db) {
    std::string text;
    for (int channel = 0; channel < size_of(peak_db); ++channel) {
        text += fmt::format("{}{} {}", channel > 0 ? ", " : "", channel_names[channel],
                            peak_db[channel] < silent_db ? "silent" : fmt::format("{:.1f} dBFS", peak_db[channel]));
    }
    return text;
}

}  // namespace tvm::app
