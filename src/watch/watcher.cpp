#include "watch/watcher.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "capture/recorder.hpp"
#include "watch/live_analysis.hpp"
#include "watch/live_cycle.hpp"
#include "watch/live_features.hpp"

namespace tvm {
namespace {

constexpr double remembered_s = 120;  // two cycles of an LFO that takes a minute
constexpr double unplugged_db = -60;  // as in the check before a take

/// Of one period, in the pedal's channel and the loopback's.
struct PeriodLevels {
    std::array<float, 2> peak{};
    std::array<double, 2> energy{};
};

/// Without DC.
double alternating_energy(std::span<const float> samples) {
    return std::max(0.0, energy(samples) - square(sum(samples)) / size_of(samples));
}

class Watcher {
public:
    Watcher(const StreamFormat& format, const SignalPtr& probe, int period)
        : format_(format),
          period_(period),
          step_s_(as_double(period) / format.sample_rate_hz),
          played_energy_(alternating_energy(probe->excerpt(period, period))),
          features_(probe->excerpt(period, 2 * period), format.sample_rate_hz),
          history_(round_to_int(remembered_s / step_s_)),
          levels_(history_.capacity()),
          analysis_(format, probe),
          pedal_(2 * period),
          loopback_(period) {}

    /// One period, interleaved.
    void hear(std::span<const float> frames) {
        PeriodLevels levels;
        for (int channel = 0; channel < format_.channels; ++channel) {
            auto samples = channel_of(frames, format_.channels, channel);
            levels.peak[channel] = peak_of(samples);
            levels.energy[channel] = alternating_energy(samples);
            if (channel == loopback_channel) {
                check_for_dropout(std::move(samples));
            } else {
                std::ranges::copy(samples, std::shift_left(pedal_.begin(), pedal_.end(), period_));
            }
        }
        levels_.push_front(levels);
        history_.push_front(features_.next(pedal_));
        analysis_.hear(frames);
        ++periods_;
    }

    double time_s() const { return as_double(periods_) * step_s_; }

    LiveReading read() {
        LiveReading reading{time_s()};
        const auto motion = find_live_cycle(history_, step_s_, cycle_);
        const bool goes_on = motion.cycle && cycle_ && std::abs(motion.cycle->length / *cycle_ - 1) < same_rate;
        if (!goes_on) analysis_.lose_rate();
        cycle_ = motion.cycle ? std::optional(motion.cycle->length) : std::nullopt;
        if (!motion.moves) reading.status = LiveStatus::no_modulation;
        if (motion.cycle) add_rate(reading, *motion.cycle);
        if (motion.moves && motion.is_fast && !reading.effect) {  // an effect comes with a cycle that was confirmed
            add_glance(reading);
        } else {
            analysis_.look_away();
        }
        add_levels(reading);
        return reading;
    }

private:
    static constexpr double same_rate = 0.03;
    static constexpr double dropout_shown_s = 2;

    /// The loopback repeats exactly. Where it does not, samples were lost, and a cycle would seem shorter.
    void check_for_dropout(std::vector<float> samples) {
        constexpr int least_repeats = 8;  // an open input never repeats
        const bool repeats = dot(samples, loopback_) > 0.4 * (energy(samples) + energy(loopback_));
        if (!repeats && repeats_ >= least_repeats) last_dropout_s_ = time_s();
        // A dropout spoils two comparisons, and the features of the period after them.
        if (last_dropout_s_ && time_s() < *last_dropout_s_ + 2.5 * step_s_) history_.clear();
        repeats_ = repeats ? std::min(repeats_ + 1, least_repeats) : 0;
        loopback_ = std::move(samples);
    }

    void add_rate(LiveReading& reading, const LiveCycle& cycle) {
        constexpr double least_chirps_per_cycle = 2.5;
        const double rate_hz = 1 / (cycle.length * step_s_);
        const auto& analysis = analysis_.follow(rate_hz, cycle.steady_for * step_s_);
        const auto agrees = [&](const MeasuredLfo& lfo) { return std::abs(lfo.rate_hz / rate_hz - 1) < same_rate; };
        const bool has_lfos = analysis && !analysis->lfos.empty();
        if (cycle.length < least_chirps_per_cycle ||
            (analysis && !has_lfos && has_warning(analysis->warnings, "lfo_too_fast"))) {
            add_too_fast(reading);
        } else if (analysis && analysis->status == Status::no_modulation) {
            reading.status = LiveStatus::no_modulation;
        } else if (!has_lfos || std::ranges::any_of(analysis->lfos, agrees)) {
            reading.status = LiveStatus::measured;
            reading.rate_hz = rate_hz;
            if (!has_lfos) return;
            reading.effect = analysis->effect;
            reading.sweep = analysis->sweep;
        }
    }

    /// It overrules the cycle, which for a fast LFO may be several of them, unless the two agree.
    void add_glance(LiveReading& reading) {
        const auto& glance = analysis_.glance();
        if (!glance || (last_dropout_s_ && time_s() < *last_dropout_s_ + dropout_shown_s)) return;
        if (!has_firm_rate(*glance)) {
            if (reading.status == LiveStatus::searching && has_warning(glance->warnings, "lfo_too_fast"))
                add_too_fast(reading);
            return;
        }
        const double rate_hz = glance->lfos[0].rate_hz;
        if (std::abs(reading.rate_hz.value_or(0) / rate_hz - 1) < same_rate) return;
        reading.status = LiveStatus::measured;
        reading.rate_hz = rate_hz;
        reading.warnings.clear();
        reading.effect = glance->effect;
        reading.sweep = glance->sweep;
        for (const auto& warning : glance->warnings) {
            if (warning.code == "lfo_too_fast") reading.warnings.push_back(warning);
        }
    }

    void add_too_fast(LiveReading& reading) const {
        reading.status = LiveStatus::too_fast;
        reading.warnings.push_back(
            {"lfo_too_fast", fmt::format("the LFO is too fast for the chirps, or keeps step with them. Try "
                                         "--period-ms {:.2g}.",
                                         std::max(2.0, 370 * step_s_))});
    }

    /// The highest peaks and the mean energies of the last `count` periods.
    PeriodLevels levels_over(double count) const {
        const int periods = std::clamp(round_to_int(count), 1, size_of(levels_));
        PeriodLevels all;
        for (int age = 0; age < periods; ++age) {
            for (int channel = 0; channel < format_.channels; ++channel) {
                all.peak[channel] = std::max(all.peak[channel], levels_[age].peak[channel]);
                all.energy[channel] += levels_[age].energy[channel] / periods;
            }
        }
        return all;
    }

    void add_levels(LiveReading& reading) const {
        constexpr double longest_latency_s = 1;
        const double second = 1 / step_s_;
        const auto [peak, energy] = levels_over(cycle_ ? *cycle_ * std::ceil(second / *cycle_) : second);
        const auto is_silent = [&](int channel) { return amplitude_to_db(peak.at(channel)) < unplugged_db; };
        const bool has_loopback = format_.channels > loopback_channel;
        if (peak[pedal_channel] > 0) reading.level_db = amplitude_to_db(peak[pedal_channel]);
        if (time_s() < longest_latency_s + format_.reported_latency_s) return;

        auto& warnings = reading.warnings;
        if (!is_silent(pedal_channel)) {
            const double reference = repeats_ > 0 ? energy[loopback_channel] : played_energy_;
            reading.gain_db = power_to_db(energy[pedal_channel] / reference);
        } else if (!reading.rate_hz) {
            reading.status = LiveStatus::silent;
            warnings.push_back(
                {"silence", peak == decltype(peak){}
                                ? fmt::format("the inputs are silent, all exact zeros. {}", permissions_advice)
                                : "nothing comes back from the pedal. Check the volume, its power and "
                                  "both its cables, or name the sockets with --send and --return."});
        }
        if (has_loopback && is_silent(loopback_channel) && !is_silent(pedal_channel))
            warnings.push_back({"silent_channel", "the loopback is silent. Check its cable, or use --no-loopback."});
        if (std::ranges::max(peak) >= full_scale) {
            warnings.push_back(
                {"clipping", fmt::format("the {}'s input is clipping. Turn its gain down, or lower --level-db.",
                                         peak[pedal_channel] >= full_scale ? "pedal" : "loopback")});
        }
        if (last_dropout_s_ && time_s() < *last_dropout_s_ + dropout_shown_s) {
            warnings.push_back({"dropout",
                                "the chirps were disturbed, so the rate is found anew. If it happens again, raise "
                                "--buffer-ms and close other programs.",
                                last_dropout_s_});
        }
    }

    StreamFormat format_;
    int period_;
    double step_s_;
    double played_energy_;
    LiveFeatures features_;
    FeatureHistory history_;
    boost::circular_buffer<PeriodLevels> levels_;  // the newest first
    LiveAnalysis analysis_;
    std::vector<float> pedal_;     // the last two periods
    std::vector<float> loopback_;  // the last one
    Samples periods_ = 0;
    int repeats_ = 0;
    std::optional<double> last_dropout_s_;
    std::optional<double> cycle_;  // at the last reading
};

}  // namespace

void watch_pedal(Stream& stream, const ProbeOptions& probe, const std::function<void(const LiveReading&)>& show) {
    const auto& format = stream.format();
    // The train outlasts the watch, so that it has whole periods to learn from, however short that is.
    ProbeOptions train = probe;
    train.lead_in_s = train.tail_s = train.ramp_db = 0;
    train.duration_s = std::max(probe.duration_s, 4 * probe.period_ms / 1000);
    Playthrough playthrough(stream, make_probe(train), {.patience_s = 2});
    Watcher watcher(format, playthrough.probe(), probe.period_samples());

    const int period_size = probe.period_samples() * format.channels;
    std::vector<float> waiting;
    for (double next_s = 0; watcher.time_s() < probe.duration_s;) {
        if (size_of(waiting) < period_size) {
            const auto frames = playthrough.next();
            if (frames.empty()) return;
            waiting.insert(waiting.end(), frames.begin(), frames.end());
            continue;
        }
        watcher.hear(std::span(waiting).first(period_size));
        waiting.erase(waiting.begin(), waiting.begin() + period_size);
        if (watcher.time_s() < std::min(next_s + 1.0 / readings_per_s, probe.duration_s)) continue;
        next_s = std::floor(watcher.time_s() * readings_per_s) / readings_per_s;
        show(watcher.read());
    }
}

}  // namespace tvm
