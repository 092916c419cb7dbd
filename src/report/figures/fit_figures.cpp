#include "report/figures/fit_figures.hpp"

#include <algorithm>

#include "core/numbers.hpp"
#include "core/statistics.hpp"
#include "dsp/fft.hpp"
#include "report/plot/plot.hpp"

namespace tvm {
namespace {

constexpr int fit_bands = 160;
constexpr double fit_range_db = 36;

Axis fit_frequencies(const FitAudio& audio) {
    return {"Frequency (Hz)", 60, std::min(16'000.0, 0.45 * audio.sample_rate_hz), true};
}

/// The power in each band, the lowest first, and each frame. Hann windows of two periods hold a train's level steady.
Grid<float> band_powers(const FitAudio& audio, const std::vector<float>& samples) {
    const int hop = std::min(audio.period > 0 ? audio.period : audio.sample_rate_hz / 50, size_of(samples) / 2);
    const auto window = hann(2 * hop);
    const Axis axis = fit_frequencies(audio);
    Fft fft(2 * hop);
    Grid<float> powers(fit_bands, size_of(samples) / hop - 1);
    std::vector<float> frame(2 * hop);
    for (int t = 0; t < powers.columns(); ++t) {
        for (int n = 0; n < 2 * hop; ++n) frame[n] = window[n] * samples[t * hop + n];
        const auto bins = fft.forward(frame);
        for (int b = 0; b < fit_bands; ++b) {
            const auto bin = [&](int edge) {
                return static_cast<int>(axis.value_at(as_double(edge) / fit_bands) * 2 * hop / audio.sample_rate_hz);
            };
            const int count = std::max(bin(b + 1) - bin(b), 2);
            for (const Complex value : bins.subspan(bin(b), std::min(count, size_of(bins) - bin(b))))
                powers[b][t] += std::norm(value) / as_float(count);
        }
    }
    return powers;
}

/// The gain in dB, or NaN where the dry signal is too faint to show it.
Grid<float> gains_db(const Grid<float>& wet, const Grid<float>& dry) {
    const float faint = 1e-7F * peak_of(dry.all());
    Grid<float> gains(wet.rows(), wet.columns());
    for (int i = 0; i < size_of(gains.all()); ++i) {
        gains.all()[i] = dry.all()[i] > faint ? as_float(power_to_db(wet.all()[i] / dry.all()[i])) : std::nanf("");
    }
    return gains;
}

Grid<Colour> coloured(const Grid<float>& gains, const Axis& level) {
    Grid<Colour> pixels(gains.rows(), gains.columns());
    for (int b = 0; b < gains.rows(); ++b) {
        std::ranges::transform(gains[b], pixels[gains.rows() - 1 - b].begin(), [&](float gain) {
            return std::isnan(gain) ? colours::no_data : viridis(std::clamp(level.fraction_of(gain), 0.0, 1.0));
        });
    }
    return pixels;
}

Figure responses_figure(const FitAudio& audio) {
    constexpr double height_pt = 260;
    constexpr double right_pt = plot_right_pt - 52;
    constexpr double width_pt = (right_pt - plot_left_pt - 44) / 2;
    const auto dry = band_powers(audio, audio.dry);
    const auto pedal = gains_db(band_powers(audio, audio.pedal), dry);
    std::vector<double> known;
    std::ranges::copy_if(pedal.all(), std::back_inserter(known), [](float gain) { return !std::isnan(gain); });
    const double top_db = std::ceil(quantile(known, 0.99));
    const Axis level{"Gain (dB)", std::clamp(std::floor(quantile(known, 0.01)), top_db - fit_range_db, top_db - 6),
                     top_db};
    const std::array pictures{coloured(pedal, level), coloured(gains_db(band_powers(audio, audio.model), dry), level)};
    const Axis time{"Time (s)", audio.from_s, audio.from_s + as_double(audio.dry.size()) / audio.sample_rate_hz};
    return {
        "fit-response",
        "The gain of the pedal and of the model over time. It is grey where the dry signal is too faint to show it.",
        height_pt, [=, frequency = fit_frequencies(audio)](Canvas& canvas) {
            Plot left(canvas, {plot_left_pt, above_plot_pt, plot_left_pt + width_pt, height_pt - below_plot_pt}, time,
                      frequency);
            left.image(pictures[0]);
            left.title("Pedal");
            Plot right(canvas, {right_pt - width_pt, above_plot_pt, right_pt, height_pt - below_plot_pt}, time,
                       {"", frequency.low, frequency.high, true});
            right.image(pictures[1]);
            right.title("Model");
            right.colour_bar(level);
        }};
}

Figure error_figure(const FitAudio& audio) {
    constexpr double height_pt = 220;
    const Axis frequency = fit_frequencies(audio);
    const auto spectrum = [&](const std::vector<float>& samples) {
        const auto powers = band_powers(audio, samples);
        Points points;
        for (int b = 0; b < fit_bands; ++b)
            points.push_back({frequency.value_at((b + 0.5) / fit_bands), power_to_db(sum(powers[b]))});
        return points;
    };
    auto pedal = spectrum(audio.pedal);
    auto error = spectrum(audio.error);
    const double top_db = std::ranges::max(pedal, {}, &Point::y).y;
    for (auto* points : {&pedal, &error}) {
        for (auto& point : *points) point.y -= top_db;
    }
    const double bottom_db = std::clamp(std::ranges::min(error, {}, &Point::y).y - 3, -150.0, -30.0);
    return {"fit-error",
            "The spectrum of the pedal's output, and of the model's error. The wider the gap, the better the model.",
            height_pt, [=](Canvas& canvas) {
                Plot plot(canvas, height_pt, frequency, {"Level (dB)", bottom_db, 6});
                plot.draw(error, {colours::vermilion, 1.2}, "Error");
                plot.draw(pedal, {colours::blue, 1.2}, "Pedal");
            }};
}

Figure waveform_figure(const FitAudio& audio) {
    constexpr double height_pt = 200;
    const int count = std::min(audio.sample_rate_hz / (audio.period > 0 ? 250 : 80), size_of(audio.pedal));
    const auto loudest = std::ranges::max_element(audio.pedal, {}, [](float sample) { return std::abs(sample); });
    const int first =
        std::clamp(static_cast<int>(loudest - audio.pedal.begin()) - count / 4, 0, size_of(audio.pedal) - count);
    const auto waveform = [&](const std::vector<float>& samples) {
        Points points;
        for (int n = 0; n < count; ++n) points.push_back({1000.0 * n / audio.sample_rate_hz, samples[first + n]});
        return points;
    };
    return {"fit-waveform", "The two waveforms where the pedal is loudest.", height_pt,
            [pedal = waveform(audio.pedal), model = waveform(audio.model), peak = std::abs(*loudest)](Canvas& canvas) {
                Plot plot(canvas, height_pt, {"Time (ms)", 0, pedal.back().x}, axis_around("Amplitude", -peak, peak));
                plot.draw(pedal, {colours::sky, 2.4}, "Pedal");
                plot.draw(model, {colours::ink, 0.7}, "Model");
            }};
}

}  // namespace

std::vector<Figure> fit_figures(const FitAudio& audio) {
    return {responses_figure(audio), error_figure(audio), waveform_figure(audio)};
}

}  // namespace tvm
