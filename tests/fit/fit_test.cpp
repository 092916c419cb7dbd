#include "fit/fit.hpp"

#include <boost/test/unit_test.hpp>

#include "core/parallel.hpp"
#include "dsp/resample.hpp"
#include "fit/align.hpp"
#include "fit/follow.hpp"
#include "fit/guesses.hpp"
#include "model/builtin.hpp"
#include "model/control.hpp"
#include "model/describe.hpp"
#include "model/knob.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "support/audio.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 16'000;  // keeps the tests short
constexpr FitOptions a_circuit{ModelKind::circuit};
constexpr FitOptions a_table{ModelKind::table};

/// Takes carry noise at -60 dB. A model of the right structure comes within -35 dB, and a wrong one stays above -25.
constexpr double close_db = -35;

Audio train(double duration_s, ChirpKind kind = ChirpKind::allpass, int sample_rate_hz = rate_hz) {
    return make_probe({.kind = kind, .sample_rate_hz = sample_rate_hz, .duration_s = duration_s})->all();
}

/// As with a pickup, it has no DC.
Audio music(double duration_s, int seed, int sample_rate_hz = rate_hz) {
    auto samples = guitar(duration_s, seed, sample_rate_hz);
    Weighting{.high_pass_hz = 80}.apply(samples, sample_rate_hz);
    return samples;
}

Audio through(const Model& model, const Audio& dry, int output = 0) {
    return with_noise(render(model, dry, rate_hz, output), 60);
}

/// On music that no fit has heard.
double unseen_esr_db(const Model& truth, const Model& model, int output = 0) {
    const auto unseen = music(3, 99);
    return esr_db(render(truth, unseen, rate_hz, output), render(model, unseen, rate_hz, output));
}

MeasuredPair recorded(const std::vector<Audio>& take, const std::optional<Audio>& dry,
                      const PairOptions& options = {}) {
    return measure_pair(sound_of(take, rate_hz), dry ? std::optional(sound_of({*dry}, rate_hz)) : std::nullopt,
                        options);
}

/// The fit, with its model as the file gives it.
Fit fitted(const MeasuredPair& recording, const FitOptions& options = a_circuit) {
    BOOST_TEST_REQUIRE(can_be_fitted(recording.measurement), recording.measurement.reason);
    auto fit = fit_model(recording, options);
    fit.model = parse_model(model_text(fit.model), "fitted");
    return fit;
}

/// Fits the pedal from `dry`, and checks the model on other music.
Model recovered(const Model& truth, const Audio& dry, const FitOptions& options = a_circuit) {
    auto model = fitted(recorded({through(truth, dry)}, dry), options).model;
    BOOST_TEST(unseen_esr_db(truth, model) < close_db, describe(model) << unseen_esr_db(truth, model));
    return model;
}

/// A take with the truth as its measurement, and no track.
MeasuredPair as_planted(const Model& truth, const Audio& dry) {
    MeasuredPair recording{.pair = {make_signal(dry, rate_hz), make_signal(through(truth, dry), rate_hz)}};
    recording.whole_dry = recording.pair.dry;
    auto& measurement = recording.measurement;
    measurement = {
        .file = "planted.wav", .sample_rate_hz = rate_hz, .status = Status::measured, .effect = truth.effect};
    measurement.probe = {0.03 * rate_hz};
    for (const auto& lfo : truth.lfos) measurement.lfos.push_back({.rate_hz = lfo.rate_hz, .phase_deg = lfo.phase_deg});
    return recording;
}

/// A second delay beside the first.
Model two_voices(const ModelSweep& second, const std::vector<Lfo>& lfos) {
    Model model = pedal(Effect::chorus, lfos[0], 6, 8);
    model.lfos = lfos;
    model.voices.push_back({second, part::Delay()});
    model.outputs[0].paths.push_back({.source = Source::wet, .gain = 0.4, .voice = 1});
    return model;
}

/// A flanger whose delay wanders between 1 and 4 ms.
Model wandering(double duration_s, double pace) {
    auto track = blank_track(0, duration_s);
    for (int i = 0; const double t : track.time_s)
        track.value[i++] = 0.5 + 0.3 * std::sin(pace * t * (2 + 0.4 * t)) + 0.2 * std::sin(7.3 * t);
    return on_track(pedal(Effect::flanger, {}, 1, 4), track);
}

}  // namespace

BOOST_AUTO_TEST_CASE(phaser_is_recovered_with_its_stages_and_loop) {
    for (const auto& [stages, gain] : {std::pair{6, -0.7}, {12, 0.85}}) {
        auto truth = pedal(Effect::phaser, {1.3, 100, Shape::triangle}, 300, 1800, Scale::log);
        truth.stages.resize(stages);
        truth.feedback = {.gain = gain, .high_pass_hz = {100}};
        const auto model = recovered(truth, train(3));
        BOOST_TEST(size_of(stages_of(model)) == stages);
        BOOST_TEST(std::abs(feedback_of(model).gain - gain) < 0.01);
        BOOST_TEST(std::abs(swept_range(model, model.voices[0]).high - 1800) < 20);
    }
}

BOOST_AUTO_TEST_CASE(fixed_stages_of_kiiskis_phaser_are_found) {
    auto truth = builtin_pedal(Effect::phaser);
    truth.lfos[0].rate_hz = 1.1;
    const auto dry = chirps(2.5);
    const auto model =
        fitted(measure_pair(sound_of({with_noise(render(truth, dry, 48'000), 60)}), sound_of({dry}))).model;
    BOOST_TEST(stages_of(model).size() == 10);
    BOOST_TEST(std::abs(stages_of(model).back().fixed_hz - 816) < 10);
}

BOOST_AUTO_TEST_CASE(other_effects_are_recovered_from_chirps) {
    for (const auto& truth :
         {pedal(Effect::flanger, {1.2, 30, Shape::triangle}, 0.8, 4, Scale::log),
          pedal(Effect::vibrato, {4, 200}, 2, 3), pedal(Effect::tremolo, {3, 50, Shape::saw}, 0.2, 1),
          pedal(Effect::wah, {1.5, 300}, 400, 2200, Scale::log)}) {
        BOOST_TEST(name_of(recovered(truth, train(3)).effect) == name_of(truth.effect));
    }
}

BOOST_AUTO_TEST_CASE(pulses_that_are_mostly_bass_still_fix_the_guitars_band) {
    std::ignore = recovered(pedal(Effect::vibrato, {0.4, 250}, 3, 7), train(6, ChirpKind::triangle));
}

BOOST_AUTO_TEST_CASE(jumps_are_found_from_a_start_some_milliseconds_off) {
    auto truth = pedal(Effect::tremolo, {2.3, 20, Shape::square}, 0.3, 1);
    truth.sweep.skew = 0.48;
    const auto dry = guitar(3, 5);
    auto start = truth;
    start.lfos[0] = {2.304, 14, Shape::square};
    start.sweep.skew = 0.5;
    const Pair pair{make_signal(dry, 48'000), make_signal(with_noise(render(truth, dry, 48'000), 60), 48'000)};
    const auto placed =
        place_jumps(start, make_excerpt(pair, spread_over({0, std::ssize(dry)}, 2, std::ssize(dry)), {}));
    BOOST_TEST(esr_db(pair.wet->all(), render(placed, dry, 48'000)) < -28);  // within about half a millisecond
}

BOOST_AUTO_TEST_CASE(bucket_brigade_flanger_is_recovered_from_music) {
    auto truth = pedal(Effect::flanger, {0.7, 30, Shape::triangle}, 1.4, 5, Scale::log);
    truth.feedback = {.gain = 0.8, .high_pass_hz = {150}};
    truth.line_loss = {0.15, 0.4};
    BOOST_TEST(std::abs(recovered(truth, music(5, 1)).voices[0].feedback()->gain - 0.8) < 0.03);
}

BOOST_AUTO_TEST_CASE(second_lfo_is_recovered) {
    auto truth = pedal(Effect::chorus, {2.3, 80}, 6, 8);
    truth.lfos.push_back({0.6, 200});
    truth.sweep.second_depth = 0.4;
    BOOST_TEST(recovered(truth, train(4)).lfos.size() == 2);
}

BOOST_AUTO_TEST_CASE(wrong_effect_and_phase_in_the_measurement_are_overcome) {
    const Model truth = plain_phaser(1.3, 100);
    auto recording = as_planted(truth, train(3));
    recording.measurement.effect = Effect::flanger;
    recording.measurement.lfos[0].phase_deg = 250;
    BOOST_TEST(unseen_esr_db(truth, fitted(recording).model) < close_db);
}

BOOST_AUTO_TEST_CASE(phase_of_a_lopsided_sweep_counts_from_its_trough) {
    // 0.15 sin(2 pi p) beside -0.5 cos(2 pi p) is lowest atan(0.3) = 16.7 degrees before phase 0.
    auto truth = pedal(Effect::flanger, {1.2, 30}, 1, 4);
    truth.sweep.harmonics = {{1, 0, 0, 0.15}, {2, 0, 0.02, 0}};
    BOOST_TEST(std::abs(recovered(truth, train(3)).lfos[0].phase_deg - 46.7) < 0.5);
}

BOOST_AUTO_TEST_CASE(voices_are_recovered_with_their_lfos_and_whole_periods_of_delay) {
    const auto truth = two_voices({.low = 42, .high = 43.5, .lfo = 1}, {{0.9, 40}, {1.37, 200, Shape::triangle}});
    auto recording = as_planted(truth, train(4));
    recording.measurement.voices = {{6.05, 7.9, 0, 42}, {12.1, 13.5, 1, 197}};  // as the chirps show them, roughly
    const auto model = fitted(recording).model;
    BOOST_TEST(unseen_esr_db(truth, model) < close_db, describe(model));
}

BOOST_AUTO_TEST_CASE(through_zero_flanger_is_recovered) {
    auto truth = pedal(Effect::flanger, {0.9, 40, Shape::triangle}, 1, 5);
    truth.output.paths[1].delay_ms = 3;
    auto recording = as_planted(truth, train(4));
    recording.latency_samples = 0.003 * rate_hz;  // that of the direct sound
    recording.measurement.lfos[0].rate_hz *= 2;   // that of the notches
    const auto model = fitted(recording).model;
    BOOST_TEST(unseen_esr_db(truth, model) < close_db, describe(model));
    BOOST_TEST(std::abs(model.lfos[0].rate_hz - 0.9) < 1e-4);
}

BOOST_AUTO_TEST_CASE(stereo_phaser_summed_to_mono_is_recovered_from_music) {
    for (const double lead_deg : {180.0, 100.0}) {
        auto chain = pedal(Effect::phaser, {0.8, 40}, 300, 1500, Scale::log);
        chain.feedback.gain = 0.4;
        Model truth = chain;
        truth.voices.push_back(truth.voices[0]);
        truth.voices[1].sweep.phase_deg = lead_deg;
        truth.outputs[0].paths.push_back({.source = Source::wet, .gain = 0.5, .voice = 1});
        auto recording = as_planted(truth, music(4, 2));
        recording.measurement.probe.reset();
        if (lead_deg == 180) recording.measurement.lfos[0].rate_hz *= 2;  // the sum repeats twice in a cycle
        const auto model = fitted(recording).model;
        BOOST_TEST(unseen_esr_db(truth, model) < close_db, describe(model));
        BOOST_TEST(std::abs(model.lfos[0].rate_hz - 0.8) < 1e-3);
    }
}

BOOST_AUTO_TEST_CASE(music_on_two_clocks_is_fitted_as_on_one) {
    const Model truth = pedal(Effect::tremolo, {3}, 0.3, 1);
    const auto dry = music(8, 5);
    const auto fit = fitted(recorded({resample(through(truth, dry), 1 + 150e-6)}, dry));
    BOOST_TEST(power_to_db(fit.accuracy.esr) < -25);  // near 0 dB if the drift is left in
}

BOOST_AUTO_TEST_CASE(tremolos_depth_is_described_as_it_is_heard) {
    Model model = pedal(Effect::tremolo, {3}, 0.125, 1);
    model.outputs[0].paths = {{Source::dry, 0.2}, {Source::wet, 0.8}};  // 0.3 to 1
    BOOST_TEST(contains(describe(model), "gain -10.5 to 0 dB"));
}

BOOST_AUTO_TEST_CASE(table_is_kept_where_no_circuit_fits_and_can_be_aligned) {
    auto truth = two_voices({.low = 0.2, .high = 1, .phase_deg = 90}, {{0.83, 40}});
    truth.voices[1].part = part::Gain();
    truth.outputs[0].paths.push_back({.source = Source::dry, .gain = 0.3, .delay_ms = 11});
    auto recording = as_planted(truth, train(8));
    recording.measurement.lfos[0].rate_hz *= 1.0003;
    const auto fit = fitted(recording, {});
    BOOST_TEST(name_of(fit.kind()) == "table");
    BOOST_TEST(fit.accuracy.is_after);
    BOOST_TEST(unseen_esr_db(truth, fit.model) < close_db);

    truth.lfos[0].phase_deg = 222;
    auto later = as_planted(truth, music(2, 3));
    BOOST_TEST(std::abs(align_lfos(fit.model, later).lfos[0].phase_deg - 222) < 0.5);
}

BOOST_AUTO_TEST_CASE(table_says_what_the_chirps_cannot_show) {
    const auto warnings_for = [](const Model& truth) { return fitted(as_planted(truth, train(4)), a_table).warnings; };
    BOOST_TEST(has_warning(warnings_for(pedal(Effect::chorus, {1.3}, 36, 38)), "poor_fit"));  // longer than a period
    BOOST_TEST(has_warning(warnings_for(pedal(Effect::chorus, {1 / 0.3}, 6, 9)), "few_phases"));
    BOOST_TEST(warnings_for(pedal(Effect::chorus, {1.3}, 6, 6.5)).empty());
}

BOOST_AUTO_TEST_CASE(drifting_lfo_does_not_blur_the_model) {
    const Model steady = pedal(Effect::flanger, {1.37, 30, Shape::triangle}, 1, 4);
    Model drifting = steady;
    drifting.drift = {{0, 4, 8}, {0, 0.02, 0}};  // 7 degrees
    for (const auto& options : {a_circuit, a_table}) {
        auto fit = fitted(as_planted(drifting, train(7)), options);
        BOOST_TEST(std::abs(fit.drift_deg.value() - 3.3) < 1);  // from the straight line
        fit.model.lfos = align_lfos(fit.model, as_planted(steady, music(2, 3))).lfos;
        BOOST_TEST(unseen_esr_db(steady, fit.model) < -30,
                   name_of(fit.kind()) << unseen_esr_db(steady, fit.model));  // -17 dB if blurred
    }
}

BOOST_AUTO_TEST_CASE(error_is_taken_after_the_fitted_audio) {
    // The pedal's last fifth is 6 dB louder, which cells between the fitted ones would average away.
    const Model truth = pedal(Effect::tremolo, {3}, 0.3, 1);
    auto recording = as_planted(truth, train(4));
    auto wet = recording.pair.wet->all();
    for (int n = round_to_int(3.7 * rate_hz); n < size_of(wet); ++n) wet[n] *= 2;
    recording.pair.wet = make_signal(wet, rate_hz);
    BOOST_TEST(std::abs(fitted(recording).accuracy.esr - 0.25) < 0.03);
}

BOOST_AUTO_TEST_CASE(only_the_longest_steady_segment_is_fitted) {
    const auto dry = train(9);
    const Model truth = pedal(Effect::flanger, {1.3, 30}, 1, 4);
    auto wet = through(truth, dry);
    std::copy_n(through(pedal(Effect::flanger, {2.1}, 2, 3), dry).begin(), 3 * rate_hz, wet.begin());
    const auto fit = fitted(recorded({wet}, dry));
    BOOST_TEST(unseen_esr_db(truth, fit.model) < close_db);
    BOOST_TEST(power_to_db(fit.accuracy.esr) < close_db);
}

BOOST_AUTO_TEST_CASE(stereo_outputs_share_their_lfo) {
    Model truth = pedal(Effect::flanger, {1.2, 30, Shape::triangle}, 1, 4);
    truth.voices.push_back(truth.voices[0]);
    truth.voices[1].sweep.phase_deg = 135;
    truth.outputs.push_back({.paths = {{Source::dry, 0.5}, {.source = Source::wet, .gain = -0.4, .voice = 1}}});
    const auto dry = train(3);
    auto model = fitted(recorded({through(truth, dry, 0), through(truth, dry, 1)}, dry, {.is_stereo = true})).model;
    BOOST_TEST_REQUIRE(model.lfos.size() == 1);
    truth.lfos[0].rate_hz = model.lfos[0].rate_hz = 0.7;
    for (const int output : {0, 1}) BOOST_TEST(unseen_esr_db(truth, model, output) < close_db);
}

BOOST_AUTO_TEST_CASE(each_output_is_fitted_to_its_own_side_of_a_stereo_dry_file) {
    const Model truth = pedal(Effect::tremolo, {3}, 0.3, 1);
    const std::vector dry{music(3, 1), music(3, 2)};
    const auto take = sound_of({through(truth, dry[0]), through(truth, dry[1])}, rate_hz);
    const auto model = fitted(measure_pair(take, sound_of(dry, rate_hz), {.is_stereo = true})).model;
    BOOST_TEST(esr_db(take.channels[1]->all(), render(model, dry[1], rate_hz, 1)) < close_db);
    BOOST_TEST(std::abs(analyze(take, sound_of(dry, rate_hz), {.take = {.wet_channel = 2}}).lfos.at(0).rate_hz - 3) <
               0.01);
}

BOOST_AUTO_TEST_CASE(knob_plays_between_its_takes_and_refuses_another_pedal) {
    const auto at = [](double position) {
        auto truth = pedal(Effect::flanger, {1.3, 30, Shape::triangle}, 1, 3 + 0.02 * position);
        truth.feedback.gain = 0.007 * position;
        return Model(truth);
    };
    const ModelKnob knob{"depth", {0, 50, 100}};
    const auto dry = train(3);
    std::vector<MeasuredPair> takes;
    takes.reserve(knob.positions.size());
    for (const double position : knob.positions) takes.push_back(recorded({through(at(position), dry)}, dry));
    auto model = parse_model(model_text(fit_knob(takes, knob).model), "knob");
    KnobTurner(model.knob).turn(30, model);
    BOOST_TEST(unseen_esr_db(at(30), model) < close_db, describe(model) << unseen_esr_db(at(30), model));

    takes[0] = as_planted(pedal(Effect::tremolo, {1.3}, 0.3, 1), dry);
    takes[0].measurement.file = "odd.wav";
    BOOST_TEST(error_of([&] { std::ignore = fit_knob(takes, knob); }).starts_with("odd.wav: it is a tremolo"));
}

BOOST_AUTO_TEST_CASE(irregular_sweep_gives_a_model_that_follows_another) {
    auto recording = as_planted(wandering(5, 1), train(4));
    recording.measurement.status = Status::inconclusive;
    recording.measurement.modulator = Modulator::irregular;
    const auto model = fitted(recording).model;
    const auto dry = music(3, 7);
    const auto other = as_planted(wandering(3, 1.7), dry);
    const auto followed = on_track(model, follow_sweep(model, other).track);
    BOOST_TEST(esr_db(other.pair.wet->all(), render(followed, dry, rate_hz)) < -30);
}

BOOST_AUTO_TEST_CASE(sweep_is_followed_through_a_change_of_rate) {
    const auto dry = train(6);
    auto wet = through(pedal(Effect::wah, {1.3}, 400, 2200, Scale::log), dry);
    const Model model = pedal(Effect::wah, {2.1}, 400, 2200, Scale::log);
    std::copy_n(through(model, dry).begin(), 5 * rate_hz / 2, wet.begin());
    const auto recording = recorded({wet}, dry);
    BOOST_TEST_REQUIRE(recording.measurement.segments.size() == 2);
    BOOST_TEST(esr_db(wet, render(on_track(model, follow_sweep(model, recording).track), dry, rate_hz)) < -25);
}

BOOST_AUTO_TEST_CASE(aligned_pair_keeps_its_level_polarity_and_latency) {
    const auto dry = train(2);
    auto wet = delayed(scaled(through(plain_phaser(2), dry), -0.3F), 10);
    wet.resize(dry.size());
    BOOST_TEST(esr_db(wet, render(fitted(recorded({wet}, dry)).model, dry, rate_hz)) < close_db);
}

BOOST_AUTO_TEST_CASE(take_with_latency_is_fitted_against_its_loopback_on_any_number_of_threads) {
    const auto loopback = delayed(train(2), 2000);
    const auto wet = through(pedal(Effect::flanger, {2}, 1, 3), loopback);
    limit_threads(1);
    const auto on_one_thread = model_text(fitted(recorded({wet, loopback}, {})).model);
    limit_threads(0);
    const auto model = fitted(recorded({wet, loopback}, {})).model;
    BOOST_TEST(model_text(model) == on_one_thread);
    BOOST_TEST(esr_db(wet, render(model, loopback, rate_hz)) < close_db);
}

BOOST_AUTO_TEST_CASE(alignment_finds_a_new_rate_and_phase_at_any_level_and_offset) {
    const auto model = builtin_pedal(Effect::flanger);
    auto truth = model;
    truth.lfos[0].rate_hz = 0.9;
    truth.lfos[0].phase_deg = 222;
    const auto dry = train(3);
    const auto aligned = align_lfos(model, recorded({delayed(scaled(through(truth, dry), 0.2F), 3000)}, dry));
    BOOST_TEST(std::abs(aligned.lfos[0].rate_hz - 0.9) < 1e-4);
    BOOST_TEST(std::abs(aligned.lfos[0].phase_deg - 222) < 0.1);
}
