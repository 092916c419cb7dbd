#include "effects/delay/voices.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "lfo/lfo_fit.hpp"
#include "lfo/modulation_spectrum.hpp"
#include "lfo/rate_search.hpp"

namespace tvm {
namespace {

constexpr int most_voices = 8;

/// The echoes of all frames. One that a voice has claimed has a depth of -1: it may still serve another at a crossing.
struct Cloud {
    std::vector<Track> frames;
    double step_s = 0;
    double low_ms = 0;
    double high_ms = 0;
    double width_bonus = 0.4;  // to the support of a voice that spans it

    double first_s() const { return frames.front()[0].time_s; }
    double span_s() const { return frames.back()[0].time_s - first_s(); }
    std::span<const Track> around_middle(double length_s) const {
        const int count =
            std::clamp(static_cast<int>(std::min(length_s / span_s(), 1.0) * size_of(frames)), 1, size_of(frames));
        return std::span(frames).subspan((size_of(frames) - count) / 2, count);
    }
};

bool is_free(const TrackPoint& peak) { return peak.depth_db >= 0; }

/// How many free echoes lie near each of some lags. N equal voices repeat here at N times their rate.
Series density_of(const Cloud& cloud) {
    constexpr int lags = 24;
    Series series{{},
                  cloud.step_s,
                  Grid<float>(size_of(cloud.frames), lags + 1),
                  Grid<float>(size_of(cloud.frames), lags + 1, 1)};
    for (int row = 0; row < series.frames(); ++row) {
        series.time_s.push_back(std::max(cloud.frames[row][0].time_s, row == 0 ? 0 : series.time_s.back()));
        for (const auto& peak : cloud.frames[row]) {
            const double place =
                (lags - 1) * std::clamp((peak.value - cloud.low_ms) / (cloud.high_ms - cloud.low_ms), 0.0, 1.0);
            for (const int lag : {static_cast<int>(place), static_cast<int>(place) + 1})
                series.value[row][lag] += is_free(peak) ? as_float(1 - std::abs(place - lag)) : 0;
        }
    }
    centre(series);
    return series;
}

std::vector<double> rates_to_try(const Cloud& cloud, std::vector<double> known_hz, const RateRange& range) {
    constexpr int most_lines = 3;
    constexpr double least_frames_in_a_cycle = 3;
    auto lines = lines_of(modulation_spectrum(density_of(cloud)));
    lines.resize(std::min(size_of(lines), most_lines));
    for (const auto& line : lines) known_hz.push_back(line.frequency_hz);
    std::vector<double> rates;
    for (const double repeat_hz : known_hz) {
        for (int voices = 1; voices <= most_voices; ++voices) {
            const double rate_hz = repeat_hz / voices;
            const auto is_same = [&](double hz) { return std::abs(hz / rate_hz - 1) < 0.005; };
            if (range.contains(rate_hz) && rate_hz * cloud.span_s() >= least_cycles &&
                rate_hz * cloud.step_s < 1 / least_frames_in_a_cycle && std::ranges::none_of(rates, is_same))
                rates.push_back(rate_hz);
        }
    }
    return rates;
}

struct Guess {
    LfoCurve curve;
    double support = 0;  // the share of frames with a free echo on it
};

/// The sine or triangle at this rate that passes the most free echoes. Each phase and two echoes fix one.
Guess best_guess(const Cloud& cloud, double rate_hz, double tolerance_ms) {
    constexpr int phases = 48;
    constexpr int most_frames = 40;
    constexpr double cycles_to_try = 2.5;
    const auto near = cloud.around_middle(cycles_to_try / rate_hz);
    std::vector<Track> frames;
    for (const int i : spread_indices(size_of(near), most_frames))
        std::ranges::copy_if(near[i], std::back_inserter(frames.emplace_back()), is_free);
    std::erase_if(frames, [](const Track& peaks) { return peaks.empty(); });
    Guess best;
    std::vector<std::vector<float>> heights(frames.size());
    const auto try_out = [&](Shape shape, double phase) {
        for (int i = 0; i < size_of(frames); ++i) {
            heights[i].clear();
            for (const auto& peak : frames[i])
                heights[i].push_back(as_float(shape_value(shape, rate_hz * peak.time_s + phase)));
        }
        const auto by_height = [](const std::vector<float>& frame) { return frame[0]; };
        const auto top = std::ranges::max_element(heights, {}, by_height) - heights.begin();
        const auto bottom = std::ranges::min_element(heights, {}, by_height) - heights.begin();
        for (int high = 0; high < size_of(frames[top]); ++high) {
            for (int low = 0; low < size_of(frames[bottom]); ++low) {
                const float swing =
                    (frames[top][high].value - frames[bottom][low].value) / (heights[top][high] - heights[bottom][low]);
                if (!(swing > 2 * tolerance_ms && swing < 2 * (cloud.high_ms - cloud.low_ms))) continue;
                const float base = frames[bottom][low].value - swing * heights[bottom][low];
                double support = 0;
                for (int i = 0; i < size_of(frames); ++i) {
                    float nearest = 1e9;
                    for (int p = 0; p < size_of(frames[i]); ++p)
                        nearest = std::min(nearest, square(base + swing * heights[i][p] - frames[i][p].value));
                    support += std::max(0.0, 1 - nearest / square(tolerance_ms));
                }
                // The edges of voices that cross look like LFOs too, at a multiple of the rate. The voice is wider.
                support *= (1 + cloud.width_bonus * swing / (cloud.high_ms - cloud.low_ms)) /
                           std::min(size_of(near), most_frames);
                if (support > best.support)
                    best = {{{rate_hz}, {shape, Scale::linear, phase, base, base + swing}}, support};
            }
        }
    };
    if (frames.size() < 2) return best;
    Guess overall;
    for (const Shape shape : {Shape::sine, Shape::triangle}) {
        best = {};
        for (int step = 0; step < phases; ++step) try_out(shape, as_double(step) / phases);
        for (const double nudge : {0.5, 0.25, 0.125}) {
            const double phase = best.curve.named.phase_cycles;
            for (const double sign : {-1, 1}) try_out(shape, phase + sign * nudge / phases);
        }
        if (best.support > overall.support) overall = best;
    }
    return overall;
}

/// The echo that is nearest to the curve in each frame, if it is near enough.
template <typename Peaks, typename Use>
void for_echoes_on(const LfoCurve& curve, Peaks&& frames, double tolerance_ms, Use use) {
    for (auto& peaks : frames) {
        const auto distance = [&](const TrackPoint& peak) {
            return std::abs(curve.value_at(curve.cycles_at(peak.time_s)) - peak.value);
        };
        const auto nearest = std::ranges::min_element(peaks, {}, distance);
        if (distance(*nearest) < tolerance_ms) use(*nearest);
    }
}

/// Follows a guess outwards over the whole take, and claims its echoes.
std::optional<std::pair<Strand, LfoCurve>> follow_voice(Cloud& cloud, LfoCurve curve, double tolerance_ms) {
    Track track;
    for (double length_s = 2.5 / curve.rhythm.rate_hz; length_s < 3 * cloud.span_s() || track.empty(); length_s *= 3) {
        track.clear();
        for_echoes_on(curve, cloud.around_middle(length_s), 1.5 * tolerance_ms, [&](const TrackPoint& peak) {
            track.push_back({peak.time_s, peak.value});
        });
        std::ranges::stable_sort(track, {}, &TrackPoint::time_s);
        const auto fit = fit_lfo(track, {curve.rhythm.rate_hz}, {.step_s = cloud.step_s});
        if (!fit) return std::nullopt;
        curve = fit->curve;
    }
    track.clear();
    for_echoes_on(curve, cloud.frames, tolerance_ms, [&](TrackPoint& peak) {
        track.push_back({peak.time_s, peak.value});
        peak.depth_db = -1;
    });
    std::ranges::stable_sort(track, {}, &TrackPoint::time_s);
    return std::pair(Strand{track, Rhythm{curve.rhythm.rate_hz, curve.rhythm.rate_std_error_hz}}, curve);
}

using Claimed = std::vector<std::pair<Strand, LfoCurve>>;

/// The best supported voice first, and so on among the echoes that are left.
Claimed claim_voices(Cloud cloud, const std::vector<double>& known_hz, const RateRange& range, double tolerance_ms) {
    constexpr double least_support = 0.3;
    Claimed found;
    while (size_of(found) < most_voices) {
        // Further voices mostly share an LFO, which spares the search.
        constexpr double clear_support = 0.8;
        auto best = found.empty() ? Guess{} : best_guess(cloud, found.back().second.rhythm.rate_hz, tolerance_ms);
        const auto rates = best.support > clear_support ? std::vector<double>{} : rates_to_try(cloud, known_hz, range);
        std::vector<Guess> guesses(rates.size());
        parallel_for(size_of(rates), [&](int i) { guesses[i] = best_guess(cloud, rates[i], tolerance_ms); });
        for (const auto& guess : guesses) best = guess.support > best.support ? guess : best;
        auto voice = best.support > least_support ? follow_voice(cloud, best.curve, tolerance_ms) : std::nullopt;
        if (!voice || size_of(voice->first.track) < least_support * size_of(cloud.frames)) break;
        found.push_back(std::move(*voice));
    }
    return found;
}

/// Voices that touch can pass for slower ones that cross, and the reverse. Two LFOs hardly keep a ratio of two, so
/// such a mixture gives way to the one rate at which all have about as plain shapes.
Claimed on_one_rate(Claimed found, const Cloud& cloud, double tolerance_ms) {
    const auto rate_of = [](const auto& voice) { return voice.second.rhythm.rate_hz; };
    const auto misfit_of = [](const Claimed& voices) {
        double total = 0;
        for (const auto& voice : voices) total += voice.second.named.misfit / size_of(voices);
        return total;
    };
    const double fast_hz = rate_of(std::ranges::max(found, {}, rate_of));
    if (std::abs(fast_hz / rate_of(std::ranges::min(found, {}, rate_of)) - 2) > 0.01) return found;
    const auto count = found.size();
    double least_misfit = 2 * misfit_of(found);
    for (const double rate_hz : {fast_hz, fast_hz / 2}) {
        auto again = claim_voices(cloud, {rate_hz}, {0.98 * rate_hz, 1.02 * rate_hz}, tolerance_ms);
        if (again.size() < count || misfit_of(again) >= least_misfit) continue;
        least_misfit = misfit_of(again);
        found = std::move(again);
    }
    return found;
}

/// The echoes within reach of the first voice, and of those that touch it or one another.
Cloud around_first(const Claimed& voices, Cloud cloud, double tolerance_ms) {
    const auto reach_of = [&](const Track& track) {
        return std::pair(quantile_of(track, 0.01) - tolerance_ms, quantile_of(track, 0.99) + tolerance_ms);
    };
    cloud.width_bonus = 0.6;  // the blurred echoes of music follow an edge more closely than a crossing
    std::tie(cloud.low_ms, cloud.high_ms) = reach_of(voices[0].first.track);
    for (int turn = 0; turn < 2 * size_of(voices); ++turn) {
        const auto [low_ms, high_ms] = reach_of(voices[turn % voices.size()].first.track);
        if (low_ms > cloud.high_ms || high_ms < cloud.low_ms) continue;
        cloud.low_ms = std::min(cloud.low_ms, low_ms);
        cloud.high_ms = std::max(cloud.high_ms, high_ms);
    }
    for (auto& peaks : cloud.frames)
        std::erase_if(peaks,
                      [&](const TrackPoint& peak) { return peak.value < cloud.low_ms || peak.value > cloud.high_ms; });
    std::erase_if(cloud.frames, [](const Track& peaks) { return peaks.empty(); });
    return cloud;
}

/// Whether `late` is a whole multiple of `early` all along.
bool is_round_trip(const Track& late, const LfoCurve& early) {
    constexpr double tolerance = 0.04;
    std::vector<double> ratios;
    for (const int i : spread_indices(size_of(late), 64))
        ratios.push_back(late[i].value / early.value_at(early.cycles_at(late[i].time_s - late[i].value / 4000)));
    const double trips = std::round(median(ratios));
    return trips >= 2 && quantile(ratios, 0.1) > trips * (1 - tolerance) &&
           quantile(ratios, 0.9) < trips * (1 + tolerance);
}

}  // namespace

std::vector<FoundVoice> separate_voices(std::vector<Track> peaks, const std::optional<Rhythm>& common,
                                        const RateRange& range) {
    constexpr int least_frames = 24;
    if (size_of(peaks) < least_frames) return {};
    Cloud cloud{std::move(peaks)};
    std::vector<double> steps_s;
    std::vector<double> lags_ms;
    for (const int i : spread_indices(size_of(cloud.frames) - 1, 512)) {
        steps_s.push_back(cloud.frames[i + 1][0].time_s - cloud.frames[i][0].time_s);
        lags_ms.push_back(cloud.frames[i][0].value);
    }
    cloud.step_s = median(steps_s);
    cloud.low_ms = quantile(lags_ms, 0.02);
    cloud.high_ms = quantile(lags_ms, 0.98);
    if (!(cloud.step_s > 0 && cloud.span_s() > 0 && cloud.high_ms > cloud.low_ms)) return {};
    const double tolerance_ms = std::clamp(0.04 * (cloud.high_ms - cloud.low_ms), 0.08, 0.3);

    auto found =
        claim_voices(cloud, common ? std::vector{common->rate_hz} : std::vector<double>{}, range, tolerance_ms);
    if (found.size() > 2) found = on_one_rate(std::move(found), cloud, tolerance_ms);
    // On music, stray echoes widen the cloud until a voice is hardly wider in it than the edge of two.
    if (found.size() > 1) {
        auto near = around_first(found, cloud, tolerance_ms);
        if (near.high_ms - near.low_ms < (cloud.high_ms - cloud.low_ms) / 2 && size_of(near.frames) >= least_frames) {
            auto again = claim_voices(std::move(near), {found[0].second.rhythm.rate_hz}, range, tolerance_ms);
            const auto is_slower = [&](const auto& voice) {
                const double times = found[0].second.rhythm.rate_hz / voice.second.rhythm.rate_hz;
                return times > 1.5 && std::abs(wrap_centred(times)) < 0.01;
            };
            if (again.size() > 1 && std::ranges::all_of(again, is_slower)) found = std::move(again);
        }
    }
    std::vector<FoundVoice> voices;
    for (const auto& voice : found) {
        const auto returns_as_it = [&](const auto& other) { return is_round_trip(voice.first.track, other.second); };
        if (std::ranges::none_of(found, returns_as_it))
            voices.push_back({voice.first, [curve = voice.second](double time_s) {
                                  return curve.value_at(curve.cycles_at(time_s));
                              }});
    }
    return voices;
}

}  // namespace tvm
