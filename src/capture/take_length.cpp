#include "capture/take_length.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace tvm {
namespace {

constexpr double look_growth = 1.25;   // all looks together then cost five analyses of the whole take
constexpr double same_rate = 0.02;     // wider than an analog LFO wanders
constexpr double longest_rest_s = 30;  // a 0.02 Hz square LFO stands still for 25 s

}  // namespace

bool has_seen_enough(const Measurement& now, const std::optional<Measurement>& before) {
    if (now.status != Status::measured) {
        const bool may_improve = now.status == Status::inconclusive && !has_warning(now.warnings, "lfo_too_fast");
        return !may_improve && now.duration_s >= longest_rest_s;
    }
    const auto is_confirmed = [&](const Measurement& other) {
        return !other.lfos.empty() && std::abs(other.lfos[0].rate_hz / now.lfos[0].rate_hz - 1) < same_rate;
    };
    const auto has_cycles = [](const MeasuredLfo& lfo) { return lfo.cycles_seen >= TakeLength::wanted_cycles; };
    return std::ranges::all_of(now.lfos, has_cycles) && (!before || is_confirmed(*before));
}

std::optional<double> longer_train_s(const Measurement& seen, double duration_s) {
    constexpr double spare_cycles = 0.4;  // for the error of a rate that was seen only briefly
    if (has_seen_enough(seen, std::nullopt)) return std::nullopt;
    if (seen.status == Status::no_modulation || seen.modulator.value_or(Modulator::lfo) != Modulator::lfo)
        return duration_s < longest_rest_s ? std::optional(longest_rest_s) : std::nullopt;
    // An LFO that showed no rate was seen for about one cycle at most.
    const double cycles =
        seen.lfos.empty() ? 1 : std::ranges::min(seen.lfos, {}, &MeasuredLfo::cycles_seen).cycles_seen;
    return std::ceil(duration_s * std::max((TakeLength::wanted_cycles + spare_cycles) / cycles, look_growth));
}

TakeLength::TakeLength(const ProbeOptions& longest, const AnalysisOptions& analysis)
    : probe_(longest), analysis_(analysis) {
    analysis_.export_response = false;
}

void TakeLength::watch(const TakeInProgress& take) {
    if (is_settled_) return;
    const double duration_s = as_double(take.playthrough.recorded()) / probe_.sample_rate_hz - probe_.lead_in_s;
    if (!look_.valid() && duration_s >= next_look_s_) {
        next_look_s_ = duration_s * look_growth;
        look_at(take);
    }
    if (!look_.valid()) return;
    const bool cannot_wait = take.playthrough.format().is_live;
    if (cannot_wait && look_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
    Measurement seen = look_.get();
    if (has_seen_enough(seen, last_look_)) end_train(take.playthrough);
    seen.evidence = {};
    last_look_ = std::move(seen);
}

void TakeLength::look_at(const TakeInProgress& take) {
    const Sound so_far = open_sound(take.file);
    const Sound played{"the probe", {slice(take.playthrough.probe(), 0, so_far.length())}};
    look_ = std::async(std::launch::async, [so_far, played, options = analysis_] {
        try {
            return analyze(so_far, played, options);
        } catch (const Error&) {  // the analysis of the finished take will say what is wrong
            return Measurement{.duration_s = so_far.channels.front()->duration_s(), .status = Status::error};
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
