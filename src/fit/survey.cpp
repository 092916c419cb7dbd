#include "fit/survey.hpp"

#include <Eigen/Core>

#include "core/interrupt.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "dsp/best_path.hpp"
#include "dsp/fft.hpp"

namespace tvm {
namespace {

using Plane = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Response = std::complex<double>;

constexpr int most_frames = 160;  // with an LFO; an irregular sweep needs all
constexpr double surveyed_cycles = 3;
constexpr double least_surveyed_s = 3;
constexpr double highest_surveyed_hz = 16'000;
constexpr double band_width = 0.04;  // of its frequency, where that is more than a bin

/// Bands and frames count alike until they are this far below the strongest band and the mean frame.
constexpr double faint_band = 2e-3;
constexpr double faint_frame = 0.2;

/// What a path pays for crossing all values, and at most for a jump, in frames that are wholly unexplained.
constexpr float sweep_cost = 0.3F;
constexpr float jump_cost = 0.2F;

/// Weighted sums over each band, a row for each frame.
struct CrossSpectra {
    std::vector<double> time_s;
    std::vector<double> centre_hz;
    std::vector<double> width_hz;  // beyond one bin
    Plane dry;                     // |X|^2
    Plane real;                    // Y conj X
    Plane imaginary;
    Eigen::VectorXf wet;  // |Y|^2 over all bands
};

/// The first sample and the window of each frame. A chirp's frame is its period, from the quietest point on.
std::pair<std::vector<Samples>, std::vector<float>> frames_of(const Material& material, double rate_hz) {
    const auto& pair = material.pair;
    const int period = material.period;
    const double window_s = std::clamp(1 / (24 * std::max(rate_hz, 1.0)), 0.012, 0.04);
    const auto window = period > 0 ? std::vector<float>(period, 1) : hann(fast_fft_size(pair.samples(window_s)));
    Passage span = material.all();
    if (rate_hz > 0)
        span.count = std::min<Samples>(
            material.whole.count,
            std::llround(std::max(surveyed_cycles / rate_hz, least_surveyed_s) * pair.sample_rate_hz()));
    const int step = period > 0 ? period : size_of(window) / 3;
    const Samples hop = step * (rate_hz > 0 ? span.count / (Samples{step} * most_frames) + 1 : 1);
    if (period > 0) {
        const auto chirps = pair.dry->excerpt(span.first + span.count / (2 * period) * period, 2 * period);
        const int quiet = period / 4 + 1;
        std::vector<double> levels(period);
        for (int i = 0; i < period; ++i) levels[i] = energy(std::span(chirps).subspan(i, quiet));
        span.first += (std::ranges::min_element(levels) - levels.begin() + 3 * quiet / 4) % period - period;
    }
    std::vector<Samples> starts;
    for (Samples at = 0; at == 0 || at + size_of(window) <= span.count; at += hop) starts.push_back(span.first + at);
    return {starts, window};
}

CrossSpectra cross_spectra(const Material& material, double rate_hz) {
    const auto [starts, window] = frames_of(material, rate_hz);
    const int size = size_of(window);
    const double bin_hz = 1 / material.seconds(size);
    CrossSpectra spectra;
    std::vector<int> edges{1};
    while (edges.back() * bin_hz < std::min(highest_surveyed_hz, 0.42 * material.pair.sample_rate_hz())) {
        const int bins = std::max(static_cast<int>(band_width * edges.back()), 1);
        spectra.centre_hz.push_back((edges.back() + (bins - 1) / 2.0) * bin_hz);
        spectra.width_hz.push_back((bins - 1) * bin_hz);
        edges.push_back(edges.back() + bins);
    }
    const int frames = size_of(starts);
    const int bands = size_of(spectra.centre_hz);
    Plane wet = spectra.dry = spectra.real = spectra.imaginary = Plane::Zero(frames, bands);
    for (int t = 0; t < frames; ++t) {
        auto x = material.pair.dry->excerpt(starts[t], size);
        auto y = material.pair.wet->excerpt(starts[t], size);
        double moment = 0;
        for (int n = 0; n < size; ++n) {
            x[n] *= window[n];
            y[n] *= window[n];
            moment += as_double(n) * square(x[n]);
        }
        spectra.time_s.push_back(material.seconds(starts[t] + std::llround(moment / (energy(x) + 1e-30))));
        const auto dry_bins = spectrum_of(x, size);
        const auto wet_bins = spectrum_of(y, size);
        for (int b = 0; b < bands; ++b) {
            for (int k = edges[b]; k < edges[b + 1]; ++k) {
                const Complex cross = wet_bins[k] * std::conj(dry_bins[k]);
                spectra.dry(t, b) += std::norm(dry_bins[k]);
                spectra.real(t, b) += cross.real();
                spectra.imaginary(t, b) += cross.imag();
                wet(t, b) += std::norm(wet_bins[k]);
            }
        }
    }
    const Eigen::ArrayXf band_levels = spectra.dry.colwise().sum().transpose();
    const Eigen::VectorXf by_band = (band_levels + as_float(faint_band) * band_levels.maxCoeff() + 1e-30F).inverse();
    const Eigen::ArrayXf frame_levels = (wet * by_band.asDiagonal()).rowwise().sum();
    const Eigen::VectorXf by_frame = (frame_levels + as_float(faint_frame) * frame_levels.mean() + 1e-30F).inverse();
    for (Plane* plane : {&spectra.dry, &spectra.real, &spectra.imaginary, &wet}) {
        *plane = by_frame.asDiagonal() * *plane * by_band.asDiagonal();
    }
    spectra.wet = wet.rowwise().sum();
    return spectra;
}

/// The values at which a part is tried, and the pairs of them whose mean response is held against the spectra. A
/// single part is paired with itself.
struct Settings {
    std::vector<double> values;
    std::vector<std::pair<int, int>> pairs;  // the upper first
};

Settings single_settings(const Part& kind) {
    const Swept swept = ModelVoice{.part = kind}.swept();
    Settings settings;
    auto& values = settings.values;
    if (swept == Swept::frequency) {
        for (int i = 0; i < 88; ++i) values.push_back(30 * std::exp2(i / 9.0));  // to 24 kHz
    } else if (swept == Swept::delay) {
        for (int i = -200; i < 350; ++i) values.push_back(0.04 * i);
    } else {
        for (int i = 0; i <= 40; ++i) values.push_back(i / 40.0);
    }
    for (int i = 0; i < size_of(values); ++i) settings.pairs.emplace_back(i, i);
    return settings;
}

Settings twin_settings(const Part& /*chain*/) {
    constexpr int count = 42;
    Settings settings;
    for (int i = 0; i < count; ++i) settings.values.push_back(80 * std::exp2(i / 6.0));  // to 9 kHz
    for (int apart = 0; apart < count; ++apart) {
        for (int i = apart; i < count; ++i) settings.pairs.emplace_back(i, i - apart);
    }
    return settings;
}

/// A part's wet output at rest, without the filters of its loop.
Response response_of(const Part& kind, double value, double centre_hz, double width_hz, int sample_rate_hz) {
    const double g = prewarp(value, sample_rate_hz);
    const double t = prewarp(centre_hz, sample_rate_hz);
    if (const auto* chain = std::get_if<part::AllPasses>(&kind)) {
        Response turn = 1;
        for (const auto& stage : chain->stages)
            turn *= Response(stage.ratio > 0 ? stage.ratio * g : pi * stage.fixed_hz / sample_rate_hz, -t);
        turn = turn * turn / std::norm(turn);
        return turn / (1.0 - chain->feedback.gain * turn);
    }
    if (const auto* line = std::get_if<part::Delay>(&kind)) {
        const Response turn = std::polar(std::exp(-square(width_hz * value / 700)), -two_pi * centre_hz * value / 1000);
        return turn / (1.0 - line->feedback.gain * turn);
    }
    if (const auto* filter = std::get_if<part::Resonator>(&kind)) return 1.0 / Response(1, filter->q * (t / g - g / t));
    return value;
}

/// One part against the spectra, by turns in the path and in the linear rest.
class PartSurvey {
public:
    PartSurvey(const Part& kind, Settings settings, const CrossSpectra& spectra, int sample_rate_hz)
        : spectra_(spectra),
          settings_(std::move(settings)),
          real_(size_of(spectra.centre_hz), size_of(settings_.pairs)),
          imaginary_(real_.rows(), real_.cols()),
          filter_(spectra.centre_hz.size(), 1) {
        for (int b = 0; b < real_.rows(); ++b) {
            std::vector<Response> responses;
            for (const double value : settings_.values)
                responses.push_back(
                    response_of(kind, value, spectra.centre_hz[b], spectra.width_hz[b], sample_rate_hz));
            for (int i = 0; i < real_.cols(); ++i) {
                const Response w = 0.5 * (responses[settings_.pairs[i].first] + responses[settings_.pairs[i].second]);
                real_(b, i) = as_float(w.real());
                imaginary_(b, i) = as_float(w.imag());
            }
        }
        power_ = real_.cwiseAbs2() + imaginary_.cwiseAbs2();
        const Sums sums = sums_now();
        const double sign = sums.direct.sum() < 0 ? -1 : 1;
        Path best;
        for (const auto& [a, b] : {std::pair{1.0, 0.8}, {1.0, -0.8}, {0.0, 1.0}, {0.0, -1.0}}) {
            const double level = a * a * sums.dry.mean() + 2 * a * b * sums.mixed.mean() + b * b * sums.swept.mean();
            const double gain = sign * std::sqrt(spectra.wet.mean() / (level + 1e-30));
            best = std::ranges::min(best, path_for(sums, gain * a, gain * b), {}, &Path::error);
        }
        path_ = path_for(sums, best.a, best.b);
    }

    double error() const { return path_.error; }

    /// Fits the fixed filter to the path, and the path and the mix to that.
    void improve() {
        for (int b = 0; b < real_.rows(); ++b) {
            Response shared;
            double own = 1e-30;
            for (int t = 0; t < size_of(path_.columns); ++t) {
                const Response h =
                    path_.a + path_.b * Response(real_(b, path_.columns[t]), imaginary_(b, path_.columns[t]));
                shared += std::conj(h) * Response(spectra_.real(t, b), spectra_.imaginary(t, b));
                own += std::norm(h) * spectra_.dry(t, b);
            }
            filter_[b] = Complex(shared / own);
        }
        path_ = path_for(sums_now(), path_.a, path_.b);
    }

    SurveyedPart found(const Part& kind) const {
        SurveyedPart found{.part = kind, .error = error()};
        for (int t = 0; t < size_of(path_.columns); ++t) {
            if (spectra_.wet[t] < 0.25 * spectra_.wet.mean()) continue;
            const auto [upper, lower] = settings_.pairs[path_.columns[t]];
            found.points.push_back({spectra_.time_s[t], settings_.values[upper]});
            found.lower_points.push_back({spectra_.time_s[t], settings_.values[lower]});
        }
        return found;
    }

private:
    /// For each frame, and each value: the error is wet - 2 (a direct + b shared) + a^2 dry + 2 a b mixed + b^2 swept.
    struct Sums {
        Eigen::VectorXf direct, dry;
        Plane shared, mixed, swept;
    };

    struct Path {
        std::vector<int> columns;
        double a = 0;
        double b = 0;
        double error = std::numeric_limits<double>::max();
    };

    Sums sums_now() const {
        Plane dry = spectra_.dry;
        Plane real = spectra_.real;
        Plane imaginary = spectra_.imaginary;
        for (int t = 0; t < dry.rows(); ++t) {
            for (int b = 0; b < dry.cols(); ++b) {
                const Complex f = filter_[b];
                dry(t, b) *= std::norm(f);
                real(t, b) = spectra_.real(t, b) * f.real() + spectra_.imaginary(t, b) * f.imag();
                imaginary(t, b) = spectra_.imaginary(t, b) * f.real() - spectra_.real(t, b) * f.imag();
            }
        }
        return {real.rowwise().sum(), dry.rowwise().sum(), Plane(real * real_) + Plane(imaginary * imaginary_),
                dry * real_, dry * power_};
    }

    /// The best path for a mix, and the best mix for that path.
    Path path_for(const Sums& sums, double a, double b) const {
        Grid<float> costs(static_cast<int>(sums.shared.rows()), size_of(settings_.pairs));
        Eigen::Map<Plane>(costs.all().data(), costs.rows(), costs.columns()) =
            as_float(b * b) * sums.swept + as_float(2 * a * b) * sums.mixed - as_float(2 * b) * sums.shared;
        Path path{best_path(costs, -1, sweep_cost / as_float(costs.columns()), jump_cost).columns};
        NormalEquations mix(2);
        for (int t = 0; t < costs.rows(); ++t) {
            mix.gram[0][0] += sums.dry[t];
            mix.gram[1][0] += sums.mixed(t, path.columns[t]);
            mix.gram[1][1] += sums.swept(t, path.columns[t]);
            mix.gradient[0] += sums.direct[t];
            mix.gradient[1] += sums.shared(t, path.columns[t]);
        }
        const auto best = solve(mix.gram, mix.gradient, 1e-6);
        path.a = best[0];
        path.b = best[1];
        path.error = 1 - (path.a * mix.gradient[0] + path.b * mix.gradient[1]) / (spectra_.wet.sum() + 1e-30);
        if (!std::isfinite(path.error)) return {path.columns, 0, 0, 1};
        return path;
    }

    const CrossSpectra& spectra_;
    Settings settings_;
    Plane real_;  // of the response, a row for each band
    Plane imaginary_;
    Plane power_;
    std::vector<Complex> filter_;
    Path path_;
};

std::vector<SurveyedPart> survey(const std::vector<Part>& parts, Settings (*settings_for)(const Part&),
                                 const Material& material, double rate_hz) {
    constexpr int most_rounds = 8;
    const auto spectra = cross_spectra(material, rate_hz);
    std::vector<SurveyedPart> found(parts.size());
    parallel_for(size_of(parts), [&](int i) {
        throw_if_interrupted();
        PartSurvey survey(parts[i], settings_for(parts[i]), spectra, material.pair.sample_rate_hz());
        for (int round = 0; round < most_rounds; ++round) {
            const double before = survey.error();
            survey.improve();
            if (survey.error() > 0.9 * before) break;
        }
        found[i] = survey.found(parts[i]);
    });
    std::ranges::stable_sort(found, {}, &SurveyedPart::error);
    return found;
}

}  // namespace

std::vector<SurveyedPart> survey_parts(const std::vector<Part>& parts, const Material& material, double rate_hz) {
    return survey(parts, single_settings, material, rate_hz);
}

std::vector<SurveyedPart> survey_twins(const std::vector<Part>& chains, const Material& material, double rate_hz) {
    return survey(chains, twin_settings, material, rate_hz);
}

}  // namespace tvm
