#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "frames/chirp_noise.hpp"
#include "frames/frames.hpp"
#include "frames/retime.hpp"
#include "lfo/phase_series.hpp"
#include "response/chirp_spectrogram.hpp"
#include "response/level_ramp.hpp"
#include "track/chirp_delay.hpp"
#include "track/gain_track.hpp"

namespace tvm {
namespace {

/// A short silence at the start is only the pedal's latency.
void warn_of_silences(const ChirpTake& take, std::span<const FrameRange> silences, Warnings& warnings) {
    constexpr double longest_latency_s = 0.5;
    const double rate_hz = take.wet.signal->sample_rate_hz();
    const double step_s = take.wet.period / rate_hz;
    if (silences.front().first == 0 && silences.front().end * step_s < longest_latency_s)
        silences = silences.subspan(1);
    if (silences.empty()) return;
    const double from_s = take.starts[silences.front().first] / rate_hz;
    const double length_s = (silences.front().end - silences.front().first) * step_s;
    warnings.push_back({"silence",
                        fmt::format("the pedal's signal cuts out at {:.2f} s for about {:.2f} s{}. The analysis leaves "
                                    "that out. Check the pedal's cables and power.",
                                    from_s, length_s, silences.size() > 1 ? ", and again later" : ""),
                        from_s});
}

void drop_frames(ChirpTake& take, const std::vector<FrameRange>& ranges) {
    const auto without = [&](const std::vector<double>& values) {
        std::vector<double> kept;
        auto range = ranges.begin();
        for (int chirp = 0; chirp < size_of(values); ++chirp) {
            while (range != ranges.end() && chirp >= range->end) ++range;
            if (range == ranges.end() || chirp < range->first) kept.push_back(values[chirp]);
        }
        return kept;
    };
    take.starts = without(take.starts);
    take.levels = without(take.levels);
}

/// The dry train is one period over and over, so every frame is cut from the same place in a few of them.
DrySource source_of(const Spectrum& chirp, int end_bin, double period_s) {
    constexpr int periods_before = 5;  // as far back as a delay is followed
    constexpr int stride = 2;
    const int size = fast_fft_size(5 * end_bin / 2);
    Fft fft(stride * size);
    const auto period = fft.inverse(std::span(chirp).first(end_bin));
    std::vector<float> samples;
    for (int i = 0; i < periods_before + 2; ++i) samples.insert(samples.end(), period.begin(), period.end());
    return {.samples = std::make_shared<const std::vector<float>>(std::move(samples)),
            .rate_hz = fft.size() / period_s,
            .stride = stride,
            .window = std::vector(size, 1 / as_float(size)),
            .origin = {periods_before * fft.size()}};
}

class ChirpFrames final : public Frames {
public:
    explicit ChirpFrames(ChirpTake take) : take_(std::move(take)) {
        if (take_.behind_loopback_samples)
            behind_loopback_ms = 1000 * *take_.behind_loopback_samples / take_.wet.signal->sample_rate_hz();
        look();
    }

    /// Mends what only the response shows: a ramp of level, a metronome, a loose plug, the length of a dropout.
    void settle() {
        if (take_.levels.empty() && spectrogram.frames() > 0) {
            take_.levels = find_level_ramp(spectrogram);
            if (!take_.levels.empty()) look();
        }
        if (const auto knocks = find_knocks(spectrogram); !knocks.empty()) {
            const double time_s = spectrogram.time_s[knocks.front().first];
            warnings.push_back(
                {"added_sound",
                 fmt::format("another sound covers the chirps at {:.2f} s{}. The analysis leaves those out. "
                             "Mute any metronome or backing track.",
                             time_s, knocks.size() > 1 ? ", and again later" : ""),
                 time_s});
            drop_frames(take_, knocks);
            take_.background.clear();  // it holds the beats too
            look();
        }
        if (const auto silences = find_silences(spectrogram); !silences.empty()) {
            warn_of_silences(take_, silences, warnings);
            drop_frames(take_, silences);
            look();
        }
        if (empty() || take_.dropouts.empty()) return;
        retime(take_, features);
        spectrogram.time_s = features.time_s;
        append(warnings, describe(take_.dropouts, take_.wet.signal->sample_rate_hz()));
    }

    void take_sample() {
        constexpr int most_frames = 384;
        if (empty()) return;
        const auto is_open = [&](const Dropout& dropout) {
            return dropout.lacks_periods && dropout.position > take_.starts.front() &&
                   dropout.position < take_.starts.back();
        };
        time_doubt_s = spectrogram.step_s / 2 * std::sqrt(std::ranges::count_if(take_.dropouts, is_open));
        const auto background = weigh_columns();
        sample = cells(spread_indices(spectrogram.frames(), most_frames));
        for (int c = 0; c < sample.columns(); ++c) noise += background[c] * square(source_.column_gain[c]);
        noise = std::max(noise, noise_between_arrivals(sample));
        is_narrow = top_hz() < narrow_probe_hz;
        is_lossy = take_.is_lossy;
        has_dry = !take_.chirp.empty();
    }

    Cells cells(std::span<const int> frames) const override {
        Cells cells{.hz = hz_, .source = source_};
        cells.dry = cells.wet = Grid<Complex>(size_of(frames), size_of(hz_));
        const auto passing_s = std::span(deconvolver_.passing_s).subspan(source_.first_bin, hz_.size());
        cells.passing_s.assign(passing_s.begin(), passing_s.end());
        cells.source.origin.assign(frames.size(), source_.origin.front());
        std::vector<double> starts;
        for (const int frame : frames) {
            starts.push_back(take_.starts[frame]);
            cells.time_s.push_back(spectrogram.time_s[frame]);
            cells.is_held_out.push_back(static_cast<char>(is_held_out(spectrogram.time_s[frame])));
            cells.source.row_gain.push_back(as_float(level_of(take_, frame)));
        }
        take_.wet.visit_in_parallel(starts, [&](int row, std::span<Complex> spectrum) {
            for (int c = 0; c < cells.columns(); ++c) {
                const float gain = source_.column_gain[c];
                cells.wet[row][c] = spectrum[source_.first_bin + c] * (gain / wet_gain_);
                cells.dry[row][c] = deconvolver_.chirp[source_.first_bin + c] * (gain * cells.source.row_gain[row]);
            }
        });
        return cells;
    }

    SampledTrack gain() const override { return {track_gain(take_, deconvolver_), spectrogram.step_s}; }
    std::vector<DelayTrack> echoes() const override { return track_delay(take_, deconvolver_); }
    Series phases() const override { return phase_series(take_, deconvolver_); }

    std::optional<FasterRate> faster_rate(const Rhythm& rhythm) const override {
        return find_faster_rate(take_, deconvolver_, rhythm);
    }

    Warnings doubts_about(const Rhythm& /*rhythm*/) const override {
        if (!is_narrow) return {};
        return {{"narrow_probe",
                 fmt::format("the probe rises above the noise only up to {:.0f} Hz, so the effect and its sweep are "
                             "unsure, and an LFO above {:.0f} Hz could pass for a slower one. Use a probe with --kind "
                             "allpass.",
                             top_hz(), 0.5 / spectrogram.step_s)}};
    }

    CycleResponse cycle_response(const Rhythm& rhythm, double origin_cycles) const override {
        return tvm::cycle_response(take_, deconvolver_, rhythm, origin_cycles);
    }
    SignalPtr impulse_responses() const override { return tvm::impulse_responses(take_, deconvolver_); }

    std::unique_ptr<Frames> between(double from_s, double to_s) const override {
        const auto frame_at = [&](double time_s) {
            return static_cast<int>(std::ranges::lower_bound(features.time_s, time_s) - features.time_s.begin());
        };
        auto part = std::make_unique<ChirpFrames>(take_.part(frame_at(from_s), frame_at(to_s)));
        part->take_sample();
        return part;
    }

private:
    static constexpr double narrow_probe_hz = 1500;  // as triangular pulses are

    void look() {
        spectrogram = {};
        features = {};
        if (take_.starts.empty()) return;
        deconvolver_ = make_deconvolver(take_);
        if (deconvolver_.bands.empty()) return;
        spectrogram = chirp_spectrogram(take_, deconvolver_);
        features = series_of(spectrogram, 1);
    }

    /// Returns the background's power in each column, referred to the dry chirp.
    std::vector<double> weigh_columns() {
        const int first_bin = deconvolver_.bands.front().first_bin;
        const int end_bin =
            std::clamp(round_to_int(highest_cell_hz / take_.wet.bin_hz()), first_bin + 1, deconvolver_.bins());
        const auto& examples = deconvolver_.examples;
        wet_gain_ = as_float(std::sqrt(energy(examples.all()) / size_of(examples.all())) + 1e-20);
        std::vector<double> background;
        for (int bin = first_bin; bin < end_bin; ++bin) {
            hz_.push_back(bin * take_.wet.bin_hz());
            background.push_back(take_.background.empty() ? 0 : take_.background[bin] / square(double{wet_gain_}));
        }
        source_ = source_of(deconvolver_.chirp, end_bin, spectrogram.step_s);
        source_.first_bin = first_bin;
        source_.column_gain =
            column_gains(hz_, std::span(deconvolver_.dry_power).subspan(first_bin, hz_.size()), background);
        return background;
    }

    ChirpTake take_;
    Deconvolver deconvolver_;
    DrySource source_;
    std::vector<double> hz_;
    float wet_gain_ = 1;
};

}  // namespace

std::unique_ptr<Frames> frames_of(ChirpTake take) {
    auto frames = std::make_unique<ChirpFrames>(std::move(take));
    frames->settle();
    frames->take_sample();
    return frames;
}

}  // namespace tvm
