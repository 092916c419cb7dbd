#include "capture/take_length.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace tvm {
namespace {

constexpr double first_look_s = 10;
constexpr double look_growth = 1.25;   // all looks together then cost five analyses of the whole take
constexpr double longest_rest_s = 30;  // a 0.02 Hz square LFO stands still for 25 s

}  // namespace

bool has_seen_enough(const Measurement& measurement, double duration_s) {
    if (measurement.status == Status::no_modulation) return duration_s >= longest_rest_s;
    if (measurement.status != Status::measured) return has_warning(measurement.warnings, "lfo_too_fast");
    return std::ranges::all_of(measurement.lfos,
                               [](const MeasuredLfo& lfo) { return lfo.cycles_seen >= TakeLength::wanted_cycles; });
}

TakeLength::TakeLength(const ProbeOptions& longest, const AnalysisOptions& analysis)
    : probe_(longest), analysis_(analysis), next_look_s_(first_look_s) {
    analysis_.export_response = false;
}

void TakeLength::watch(const TakeInProgress& take) {
    if (is_settled_) return;
    const double duration_s = as_double(take.playthrough.recorded()) / probe_.sample_rate_hz - probe_.lead_in_s;
    if (!verdict_.valid() && duration_s >= next_look_s_) look_at(take, duration_s);
    if (!verdict_.valid()) return;
    const bool cannot_wait = take.playthrough.format().is_live;
    if (cannot_wait && verdict_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    if (verdict_.get()) end_train(take.playthrough);
}

void TakeLength::look_at(const TakeInProgress& take, double duration_s) {
    next_look_s_ = duration_s * look_growth;
    const Sound so_far = open_sound(take.file);
    const Sound played{"the probe", {slice(take.playthrough.probe(), 0, so_far.length())}};
    verdict_ = std::async(std::launch::async, [so_far, played, duration_s, options = analysis_] {
        try {
            return has_seen_enough(analyze(so_far, played, options), duration_s);
        } catch (const Error&) {
            return duration_s >= longest_rest_s;  // the analysis of the finished take will say what is wrong
        }
    });
}

void TakeLength::end_train(Playthrough& playthrough) {
    const Samples period = probe_.period_samples();
    const Samples lead_in = std::llround(probe_.lead_in_s * probe_.sample_rate_hz);
    const Samples chirps = (playthrough.queued() - lead_in) / period + 1;
    is_settled_ = true;
    if (chirps >= probe_.chirps()) return;
    probe_.duration_s = as_double(chirps * period) / probe_.sample_rate_hz;
    playthrough.replace_probe(make_probe(probe_));
}

}  // namespace tvm
