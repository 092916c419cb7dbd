#include <boost/test/unit_test.hpp>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "dynamics/fit_dynamics.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "metric/waveform_error.hpp"
#include "model/builtin_dynamics.hpp"
#include "model/fast_math.hpp"
#include "model/render.hpp"
#include "support/audio.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

using boost::test_tools::tolerance;

constexpr int rate_hz = 16'000;  // keeps the fits short

const Audio& music() {
    static const Audio notes = guitar(4, 1, rate_hz);
    return notes;
}

/// Equations 19 to 22 of Yu and others (2024), written out, with a make-up of 0 dB.
Audio papers_compressor(Audio samples, double ratio, double threshold_db, double attack_ms, double release_ms) {
    double power = 1e-20;
    double gain = 1;
    for (float& sample : samples) {
        power = 0.03 * sample * sample + 0.97 * power;
        const double wanted = std::min(1.0, std::pow(std::sqrt(power) / db_to_amplitude(threshold_db), 1 / ratio - 1));
        gain += (1 - std::exp(-2200 / (rate_hz * (wanted < gain ? attack_ms : release_ms)))) * (wanted - gain);
        sample *= as_float(gain);
    }
    return samples;
}

/// As if the analysis had found no LFO.
std::optional<DynamicsFit> fit_of(const Audio& wet, const Audio& dry, int dry_rate_hz = rate_hz) {
    return fit_dynamics(sound_of({wet}, rate_hz), sound_of({dry}, dry_rate_hz), {}, {});
}

DynamicsFit fitted(const Audio& wet, const Audio& dry = music(), int dry_rate_hz = rate_hz) {
    auto fit = fit_of(wet, dry, dry_rate_hz).value_or(DynamicsFit{});
    BOOST_TEST_REQUIRE(fit.model.has_value(), fit.reason);
    return fit;
}

std::optional<double> reading(const DynamicsFit& fit, std::string_view key) {
    const auto found = std::ranges::find(fit.readings, key, &dynamics::Reading::key);
    BOOST_TEST_REQUIRE((found != fit.readings.end()));
    return found->value;
}

void reads(const DynamicsFit& fit, const std::vector<std::pair<std::string, double>>& truths, double share) {
    for (const auto& [key, truth] : truths) {
        BOOST_TEST_INFO(key);
        BOOST_TEST(reading(fit, key).value_or(0) == truth, tolerance(share));
    }
}

double esr_of(const Audio& wanted, const Audio& given) {
    return waveform_error(*make_signal(wanted, rate_hz), *make_signal(given, rate_hz)).esr;
}

BOOST_AUTO_TEST_CASE(fast_logarithm_and_exponential_keep_single_precision) {
    for (int step = 0; step < 1000; ++step) {
        const float x = 0.037F * as_float(step);
        BOOST_TEST(std::abs(fast_decay(x) / std::exp(-double{x}) - 1) < 4e-7 * (1 + x));
        BOOST_TEST(std::abs(fast_log(std::exp(x)) - x) < 4e-7 * (1 + x));
    }
}

BOOST_AUTO_TEST_CASE(papers_compressor_is_recovered_without_extras) {
    const auto fit = fitted(papers_compressor(music(), 3, -30, 1, 100));
    reads(fit, {{"ratio", 3}, {"threshold_db", -30}, {"attack_ms", 1}, {"release_ms", 100}}, 1e-3);
    BOOST_TEST(reading(fit, "knee_db").value_or(-1) == 0);
    BOOST_TEST(fit.model->outputs[0].paths[0].taps.empty());
    const Audio unseen = guitar(2, 2, rate_hz);
    BOOST_TEST(esr_of(papers_compressor(unseen, 3, -30, 1, 100), render(*fit.model, unseen, rate_hz)) < 1e-8);
}

BOOST_AUTO_TEST_CASE(latency_polarity_and_another_sample_rate_leave_the_settings) {
    // The music is cut off well below Nyquist, so that resampling changes nothing in it.
    const Audio dry = resample(resample(music(), 0.5), 2);
    const Audio late = resample(delayed(resample(papers_compressor(dry, 5, -32, 12, 150), 2), 1235), 0.5);
    const auto fit = fitted(with_noise(scaled(late, -0.5F), 60), resample(dry, 22'050.0 / rate_hz), 22'050);
    reads(fit, {{"ratio", 5}, {"threshold_db", -32}, {"attack_ms", 12}, {"release_ms", 150}, {"make_up_db", -6.02}},
          0.03);
    BOOST_TEST(fit.model->outputs[0].latency_ms == 0);
}

BOOST_AUTO_TEST_CASE(a_loopbacks_gain_and_a_second_clock_leave_the_settings) {
    const Audio dry = resample(guitar(8, 1, rate_hz / 2), 2);
    const Audio wet = papers_compressor(dry, 5, -32, 12, 150);
    const auto looped = fit_dynamics(sound_of({wet, scaled(dry, 0.25F)}, rate_hz), sound_of({dry}, rate_hz), {}, {});
    for (const auto& fit : {looped.value(), fitted(resample(wet, 1 + 150e-6), dry)})
        reads(fit, {{"ratio", 5}, {"threshold_db", -32}, {"release_ms", 150}}, 0.03);
}

BOOST_AUTO_TEST_CASE(audio_below_the_threshold_fixes_nothing) {
    const auto fit = fit_of(with_noise(papers_compressor(music(), 4, 0, 5, 100), 60), music()).value_or(DynamicsFit{});
    BOOST_TEST(!fit.model);
    BOOST_TEST(!reading(fit, "ratio"));
    BOOST_TEST(contains(fit.reason, "fixes no ratio, threshold"));
}

BOOST_AUTO_TEST_CASE(audio_that_stays_above_the_threshold_fixes_the_ratio_but_not_the_threshold) {
    const Audio dry = with_noise(music(), 20);
    const auto fit = fitted(with_noise(papers_compressor(dry, 2, -70, 5, 60), 50, 2), dry);
    reads(fit, {{"ratio", 2}, {"release_ms", 60}}, 0.03);
    BOOST_TEST(!reading(fit, "threshold_db"));
    BOOST_TEST(!reading(fit, "make_up_db"));
    BOOST_TEST(has_warning(fit.warnings, "not_fixed"));
}

BOOST_AUTO_TEST_CASE(distortion_and_a_slow_tremolo_are_no_compressors) {
    Audio clipped = music();
    for (float& sample : clipped) sample = std::tanh(20 * sample);
    BOOST_TEST(!fit_of(clipped, music()).has_value());
    BOOST_TEST(!fit_of(render(pedal(Effect::tremolo, {0.3}, 0.3, 1), music(), rate_hz), music()).has_value());
}

BOOST_FIXTURE_TEST_CASE(a_tone_control_is_no_compressor, Sandbox) {
    StagedFiles files;
    write_sound(files, "dry.wav", {make_signal(scaled(guitar(3, 1), 0.3F), 48'000)});
    files.commit();
    shell("sox dry.wav wet.wav bass 6 treble -5");
    const auto fit = fit_dynamics(open_sound("wet.wav"), open_sound("dry.wav"), {}, {}).value_or(DynamicsFit{});
    BOOST_TEST(!fit.model);
    BOOST_TEST(contains(fit.reason, "fixes no ratio"));
}

BOOST_AUTO_TEST_CASE(second_release_and_lookahead_are_found) {
    Model slow = builtin_compressor();
    auto& envelope = std::get<part::Compressor>(slow.voices[0].part).envelope;
    envelope = {.attack_ms = 2, .release_ms = 40, .slow_share = 0.4, .slow_attack_ms = 30, .slow_release_ms = 900};
    const auto found = std::get<part::Compressor>(fitted(render(slow, music(), rate_hz)).model->voices[0].part);
    BOOST_TEST(found.envelope.slow_release_ms == 900, tolerance(0.03));
    BOOST_TEST(found.envelope.release_ms == 40, tolerance(0.03));

    Model limiter = builtin_compressor();
    limiter.voices[0].part = part::Compressor{.ratio = 10,
                                              .threshold_db = -36,
                                              .envelope = {.attack_ms = 6},
                                              .smoothed = Smoothed::amplitude,
                                              .lookahead_ms = 4};
    limiter.outputs[0].latency_ms = 2;  // a limiter may delay by more than its detector looks ahead
    const Audio wet = render(limiter, music(), rate_hz);
    const Model model = fitted(wet).model.value_or(Model{});
    BOOST_TEST(std::get<part::Compressor>(model.voices[0].part).lookahead_ms == 4, tolerance(0.05));
    BOOST_TEST(esr_of(wet, render(model, music(), rate_hz)) < 1e-4);  // so the model is as late as the pedal
}

BOOST_AUTO_TEST_CASE(touch_wah_is_recovered_whichever_way_it_sweeps) {
    for (const auto& [quiet_hz, loud_hz] : {std::pair{350.0, 1800.0}, std::pair{1500.0, 450.0}}) {
        Model pedal = builtin_touch_wah();
        auto& truth = std::get<part::TouchWah>(pedal.voices[0].part);
        truth.points = {{-70, quiet_hz, 5}, {-20, loud_hz, 5}};
        const auto fit = fitted(scaled(delayed(render(pedal, music(), rate_hz), 700), -1));
        const auto& wah = std::get<part::TouchWah>(fit.model->voices[0].part);
        BOOST_TEST(fit.esr < 1e-3);
        BOOST_TEST(wah.at(-30).peak_hz == truth.at(-30).peak_hz, tolerance(0.02));
        BOOST_TEST(wah.at(-30).q == 5, tolerance(0.05));
        BOOST_TEST(wah.envelope.release_ms == truth.envelope.release_ms, tolerance(0.05));
    }
}

BOOST_AUTO_TEST_CASE(both_pedals_sound_the_same_at_another_sample_rate) {
    const Audio dry = resample(guitar(1, 3, rate_hz / 2), 6);
    for (const Model& pedal : {builtin_compressor(), builtin_touch_wah()}) {
        const Audio at_96k = render(pedal, resample(dry, 2), 96'000);
        BOOST_TEST(esr_of(render(pedal, dry, 48'000), resample(at_96k, 0.5)) < 1e-3);  // the filter's warping is left
    }
}

BOOST_FIXTURE_TEST_CASE(fit_command_reads_the_compressor_of_sox_from_the_steps, Sandbox) {
    shell("tvmeasure generate -o dry.wav --kind steps --duration 7 --sample-rate 16000");
    shell("sox dry.wav wet.wav compand 0.005,0.1 -90,-90,-40,-40,0,-30 0 -90");
    const auto outcome = shell("tvmeasure fit wet.wav --dry dry.wav -o model.json --json");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.out << outcome.err);
    const Json compressor = Json::parse(outcome.out)["compressor"];
    BOOST_TEST(compressor["smoothed"] == "amplitude");
    // SoX gives time constants, of which 2.2 go from 10 % to 90 %.
    for (const auto& [key, truth] :
         {std::pair{"ratio", 4}, {"threshold_db", -40}, {"attack_ms", 11}, {"release_ms", 220}}) {
        BOOST_TEST(compressor[key].get<double>() == truth, tolerance(0.01));
    }
}

BOOST_FIXTURE_TEST_CASE(measure_gives_the_settings_of_the_simulated_compressor, Sandbox) {
    const auto outcome = shell("tvmeasure measure --simulate compressor --duration 7 --sample-rate 16000 -o out");
    for (const auto* const line :
         {"Ratio      4:1", "Threshold  -36.0 dBFS", "Attack     10 ms", "Release    200 ms"}) {
        BOOST_TEST(contains(outcome.out, line), outcome.out << outcome.err);
    }
    BOOST_TEST(shell("tvmeasure render out/model.json out/probe.wav -o again.wav").exit_code == 0);
    BOOST_TEST(contains(shell("tvmeasure measure --simulate touch_wah --lfo-rate 2 -o other").err, "has no LFO"));
}

BOOST_AUTO_TEST_CASE(steps_span_48_db_and_are_the_same_however_they_are_read) {
    const auto probe = make_probe({.kind = ChirpKind::steps, .sample_rate_hz = rate_hz, .duration_s = 4});
    const Audio all = probe->all();
    const auto level_db = [&](double from_s) {
        return power_to_db(energy(probe->excerpt(std::llround(from_s * rate_hz), rate_hz / 4)));
    };
    BOOST_TEST(std::abs(level_db(3) - level_db(0.5) - 48) < 0.5);
    BOOST_TEST(std::abs(amplitude_to_db(peak_of(all)) + 12.25) < 0.25);
    BOOST_TEST(peak_of(std::span(all).first(rate_hz / 2)) + peak_of(std::span(all).last(rate_hz / 2)) == 0);
    BOOST_TEST(std::ranges::equal(probe->excerpt(12'345, 9000), std::span(all).subspan(12'345, 9000)));
}

}  // namespace
}  // namespace tvm::test
