#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/correlation.hpp"
#include "frames/frames.hpp"
#include "lfo/fold.hpp"
#include "response/music_spectrogram.hpp"
#include "track/gain_track.hpp"
#include "track/music_delay.hpp"

namespace tvm {
namespace {

enum class Side { dry, wet };

/// The log power of one of the two signals in every fourth band, folded at the rhythm.
Fold fold_levels(const Spectrogram& spectrogram, Side side, const Rhythm& rhythm) {
    constexpr int music_knots = 16;
    constexpr int stride = 4;
    constexpr double quiet = 0.05;  // of the power at which a cell has half its weight
    const int features = size_of(spectrogram.bands) / stride;
    Series levels{spectrogram.time_s, spectrogram.step_s, Grid<float>(spectrogram.frames(), features),
                  Grid<float>(spectrogram.frames(), features, 1.0F)};
    for (int f = 0; f < features; ++f) {
        const int band = stride * f;
        double gains = 1e-30;
        double weights = 1e-30;
        for (int frame = 0; frame < levels.frames(); ++frame) {
            gains += spectrogram.weight[frame][band] * spectrogram.power[frame][band];
            weights += spectrogram.weight[frame][band];
        }
        for (int frame = 0; frame < levels.frames(); ++frame) {
            const double weight = spectrogram.weight[frame][band];
            const double gain = side == Side::wet ? spectrogram.power[frame][band] * weights / gains : 1;
            levels.value[frame][f] = as_float(std::log(gain * weight / (1 + 1e-6 - weight) + quiet));
        }
    }
    centre(levels);
    return fold(levels, rhythm.cycles_at(levels.time_s), music_knots);
}

class MusicFrames final : public Frames {
public:
    explicit MusicFrames(const MusicTake& take) : take_(take.on_one_clock()), work_(at_work_rate(take_)) {
        constexpr int most_frames = 768;
        constexpr double framing_error = 0.005;  // of a filter that delays by 1 ms, in a frame of 23 ms
        probe = ProbeKind::music;
        if (take_.behind_loopback_samples)
            behind_loopback_ms = 1000 * *take_.behind_loopback_samples / take_.wet->sample_rate_hz();
        spectrogram = music_spectrogram(take_);
        if (spectrogram.frames() == 0) return;
        features = series_of(spectrogram, music_overlap);

        // Every other frame tells about as much as all of them.
        auto frames = spread_indices((spectrogram.frames() + 1) / 2, most_frames);
        for (int& frame : frames) frame *= 2;
        const double noise_power = weigh(frames);
        sample = cells(frames);
        noise = noise_power * energy(column_gain_) * energy(sample.source.row_gain) / sample.rows();
        blur = framing_error;
    }

    Cells cells(std::span<const int> frames) const override {
        const int columns = size_of(column_gain_);
        Cells cells{.passing_s = std::vector<double>(columns),
                    .source = {.samples = work_.dry,
                               .rate_hz = WorkPair::rate_hz,
                               .window = hann(size),
                               .from_s = -0.5 * size / WorkPair::rate_hz,
                               .first_bin = first_bin,
                               .column_gain = column_gain_,
                               .row_gain = std::vector(frames.size(), 1.0F)}};
        auto& source = cells.source;
        for (int c = 0; c < columns; ++c) cells.hz.push_back((first_bin + c) * bin_hz);
        for (const int frame : frames) {
            const double from_s = spectrogram.time_s[frame] + source.from_s - work_.start_s;
            source.origin.push_back(std::clamp(round_to_int(from_s * source.rate_hz), 0, size_of(*work_.dry) - size));
            cells.time_s.push_back(work_.start_s + source.origin.back() / source.rate_hz - source.from_s);
            cells.is_held_out.push_back(static_cast<char>(is_held_out(cells.time_s.back())));
        }
        cells.dry = cells.wet = Grid<Complex>(size_of(frames), columns);
        Fft fft(size);
        std::vector<float> frame(size);
        const auto transform = [&](const std::vector<float>& samples, int row, std::span<Complex> out) {
            for (int n = 0; n < size; ++n) frame[n] = source.window[n] * samples[source.origin[row] + n];
            const auto spectrum = fft.forward(frame).subspan(first_bin);
            for (int c = 0; c < columns; ++c) out[c] = spectrum[c] * column_gain_[c];
        };
        for (int row = 0; row < cells.rows(); ++row) {
            transform(*work_.dry, row, cells.dry[row]);
            transform(*work_.wet, row, cells.wet[row]);
            if (quiet_ == 0) continue;
            // Where the wet signal is far louder than the dry one explains, another sound covers it.
            const double loudness = std::max(energy(cells.dry[row]), energy(cells.wet[row]) / (3 * usual_gain_));
            const float gain = source.row_gain[row] =
                as_float(std::sqrt(energy(cells.dry[row]) + quiet_) / (loudness + quiet_));
            for (Complex& cell : cells.dry[row]) cell *= gain;
            for (Complex& cell : cells.wet[row]) cell *= gain;
        }
        return cells;
    }

    SampledTrack gain() const override { return track_gain(take_); }
    std::vector<DelayTrack> echoes() const override { return track_delay(work_); }

    SampledTrack input_power() const override {
        constexpr int hop = 44;  // 2 ms
        SampledTrack power{.step_s = as_double(hop) / WorkPair::rate_hz};
        for (int first = 0; first + hop <= size_of(*work_.dry); first += hop) {
            const double mean_square = energy(std::span(*work_.dry).subspan(first, hop)) / hop;
            power.points.push_back({work_.start_s + (first + hop / 2.0) / WorkPair::rate_hz,
                                    as_float(square(work_.dry_peak) * mean_square)});
        }
        return power;
    }

    Warnings doubts_about(const Rhythm& rhythm) const override {
        constexpr double far_more = 3.2;  // noise in the wet signal can give 2.5
        const auto motion_of = [&](Side side) { return mean(fold_levels(spectrogram, side, rhythm).explained); };
        if (motion_of(Side::dry) < far_more * motion_of(Side::wet)) return {};
        return {{"files_swapped",
                 "the LFO shows in the dry signal rather than in the wet one. If they are swapped, only the rate is "
                 "right: give the pedal's output first, and what went in as --dry, or name the channels with "
                 "--wet-channel and --dry-channel."}};
    }

    CycleResponse cycle_response(const Rhythm& rhythm, double origin_cycles) const override {
        return tvm::cycle_response(spectrogram, rhythm, origin_cycles);
    }

    std::unique_ptr<Frames> between(double from_s, double to_s) const override {
        return frames_of(take_.part(from_s, to_s));
    }

private:
    static constexpr int size = 512;
    static constexpr int first_bin = 2;  // clear of DC
    static constexpr double bin_hz = as_double(WorkPair::rate_hz) / size;

    /// Sets the weights from these frames. Returns the noise's power in a bin: what the quietest frames hold beyond
    /// their dry signal.
    double weigh(std::span<const int> frames) {
        constexpr double quiet_share = 0.1;  // a frame that is weaker than this, beside the mean, counts less
        column_gain_.assign(static_cast<int>(highest_cell_hz / bin_hz), 1.0F);
        const auto plain = cells(frames);
        std::vector<double> dry_power(plain.columns());
        std::vector<double> loudness(plain.rows());
        for (int row = 0; row < plain.rows(); ++row) loudness[row] = energy(plain.dry[row]);
        const double pause = quantile(loudness, 0.2);
        const auto pauses = std::ranges::count_if(loudness, [&](double own) { return own <= pause; });
        const double gain = energy(plain.wet.all()) / (energy(plain.dry.all()) + 1e-30);
        std::vector<double> unexplained(plain.columns());
        for (int c = 0; c < plain.columns(); ++c) {
            const int first = std::max(0, c - 1 - c / 6);
            const int count = std::min(plain.columns(), c + 2 + c / 6) - first;
            double wet = 0;
            double dry = 1e-30;
            std::complex<double> cross;
            for (int row = 0; row < plain.rows(); ++row) {
                dry_power[c] += energy(plain.dry[row].subspan(first, count)) / count / plain.rows();
                if (loudness[row] > pause) continue;
                wet += std::norm(plain.wet[row][c]);
                dry += std::norm(plain.dry[row][c]);
                cross += conjugate_times(plain.dry[row][c], plain.wet[row][c]);
            }
            // A compressor has more than its usual gain in the pauses.
            unexplained[c] = (wet - std::max(gain * dry, std::norm(cross) / dry)) / as_double(pauses);
        }
        const double floor = std::max(quantile(unexplained, 0.3), 0.0);
        column_gain_ = column_gains(plain.hz, dry_power, std::vector(dry_power.size(), floor / (gain + 1e-30)));
        column_gain_.resize(std::clamp(static_cast<int>(top_hz() / bin_hz), 1, plain.columns()));
        const auto weighted = cells(frames);
        std::vector<double> gains(weighted.rows());
        for (int row = 0; row < weighted.rows(); ++row)
            gains[row] = energy(weighted.wet[row]) / (energy(weighted.dry[row]) + 1e-30);
        usual_gain_ = quantile(gains, 0.7) + 1e-30;
        quiet_ = 1e-30;
        for (int c = 0; c < size_of(column_gain_); ++c) quiet_ += quiet_share * dry_power[c] * square(column_gain_[c]);
        return floor;
    }

    MusicTake take_;
    WorkPair work_;
    std::vector<float> column_gain_;
    double usual_gain_ = 1;
    double quiet_ = 0;
};

}  // namespace

std::unique_ptr<Frames> frames_of(const MusicTake& take) { return std::make_unique<MusicFrames>(take); }

}  // namespace tvm
