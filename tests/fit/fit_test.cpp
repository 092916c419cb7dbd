#include "fit/fit.hpp"

#include <boost/test/unit_test.hpp>

#include "core/parallel.hpp"
#include "dsp/vector.hpp"
#include "fit/align.hpp"
#include "fit/refine.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "model/builtin.hpp"
#include "model/describe.hpp"
#include "model/model_file.hpp"
#include "model/render.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 48'000;

/// Takes carry noise at -60 dB. A model of the right structure comes within -35 dB, and a wrong one stays above -25.
constexpr double close_db = -35;

Audio through(const Model& model, const Audio& dry) { return with_noise(render(model, dry, rate_hz), 60); }

Audio scaled(Audio samples, float gain) {
    for (float& sample : samples) sample *= gain;
    return samples;
}

double esr_db(const Audio& target, Audio rendered) {
    add_scaled(rendered, target.data(), -1);
    return power_to_db(energy(rendered) / energy(target));
}

/// The fitted model, as its file gives it.
Model fitted(const std::vector<Audio>& take, const std::optional<Audio>& dry) {
    const auto pair = measure_pair(sound_of(take), dry ? std::optional(sound_of({*dry})) : std::nullopt);
    BOOST_REQUIRE(pair.measurement.status == Status::measured);
    const auto fit = fit_model(pair);
    BOOST_TEST_MESSAGE(describe(fit.model) << power_to_db(fit.esr));
    return parse_model(model_text(fit.model), "fitted");
}

/// Fits the pedal from `dry`, and checks the model on other music.
Model recovered(const Model& truth, const Audio& dry) {
    auto model = fitted({through(truth, dry)}, dry);
    auto music = guitar(3, 99);
    Weighting{.high_pass_hz = 80}.apply(music, rate_hz);  // as with a pickup, no DC
    BOOST_TEST(esr_db(render(truth, music, rate_hz), render(model, music, rate_hz)) < close_db, describe(model));
    return model;
}

void save(const Path& path, const Audio& samples) {
    StagedFiles files;
    write_sound(files, path, {make_signal(samples, rate_hz)});
    files.commit();
}

}  // namespace

BOOST_AUTO_TEST_CASE(phaser_is_recovered_with_its_stages_and_loop) {
    auto truth = plain_phaser(1.3, 100);
    truth.stages.resize(6);
    truth.feedback = {.gain = -0.7, .high_pass_hz = {200}};
    const auto model = recovered(truth, chirps(2.5));
    BOOST_TEST(model.stages.size() == 6);
    BOOST_TEST(std::abs(model.feedback.gain + 0.7) < 0.01);
    BOOST_TEST(std::abs(swept_range(model).high - 2500) < 25);
}

BOOST_AUTO_TEST_CASE(fixed_stages_of_kiiskis_phaser_are_found) {
    auto truth = builtin_pedal(Effect::phaser);
    truth.lfos[0].rate_hz = 1.1;
    const auto model = recovered(truth, chirps(2.5));
    BOOST_TEST(model.stages.size() == 10);
    BOOST_TEST(std::abs(model.stages.back().fixed_hz - 816) < 10);
}

BOOST_AUTO_TEST_CASE(other_effects_are_recovered_from_chirps) {
    for (const auto& truth :
         {pedal(Effect::flanger, {1.2, 30, Shape::triangle}, 0.8, 4, Scale::log),
          pedal(Effect::vibrato, {4, 200}, 2, 3), pedal(Effect::tremolo, {3, 50, Shape::saw}, 0.2, 1),
          pedal(Effect::wah, {1.5, 300}, 400, 2200, Scale::log)}) {
        BOOST_TEST(name_of(recovered(truth, chirps(2.5)).effect) == name_of(truth.effect));
    }
}

BOOST_AUTO_TEST_CASE(pulses_that_are_mostly_bass_still_fix_the_guitars_band) {
    std::ignore = recovered(pedal(Effect::vibrato, {0.4, 250}, 3, 7), chirps(6, ChirpKind::triangle));
}

BOOST_AUTO_TEST_CASE(jumps_are_found_from_a_start_some_milliseconds_off) {
    auto truth = pedal(Effect::tremolo, {2.3, 20, Shape::square}, 0.3, 1);
    truth.sweep.skew = 0.48;
    const auto dry = guitar(3, 5);
    auto start = truth;
    start.lfos[0] = {2.303, 14, Shape::square};
    start.sweep.skew = 0.5;
    const Pair pair{make_signal(dry, rate_hz), make_signal(through(truth, dry), rate_hz)};
    const auto placed =
        place_jumps(start, make_excerpt(pair, spread_over({0, std::ssize(dry)}, 2, std::ssize(dry)), {}));
    BOOST_TEST(esr_db(pair.wet->all(), render(placed, dry, rate_hz)) < -28);  // within about half a millisecond
}

BOOST_AUTO_TEST_CASE(bucket_brigade_flanger_is_recovered_from_music) {
    auto truth = pedal(Effect::flanger, {0.7, 30, Shape::triangle}, 1.4, 5, Scale::log);
    truth.feedback = {.gain = 0.8, .high_pass_hz = {150}};
    truth.line_loss = {0.15, 0.4};
    BOOST_TEST(std::abs(recovered(truth, guitar(5, 1)).feedback.gain - 0.8) < 0.03);
}

BOOST_AUTO_TEST_CASE(second_lfo_is_recovered) {
    auto truth = pedal(Effect::chorus, {2.3, 80}, 6, 8);
    truth.lfos.push_back({0.6, 200});
    truth.sweep.second_depth = 0.4;
    BOOST_TEST(recovered(truth, chirps(4)).lfos.size() == 2);
}

BOOST_AUTO_TEST_CASE(aligned_pair_keeps_its_level_polarity_and_latency) {
    const auto dry = chirps(2);
    auto wet = delayed(scaled(through(plain_phaser(2), dry), -0.3F), 30);
    wet.resize(dry.size());
    BOOST_TEST(esr_db(wet, render(fitted({wet}, dry), dry, rate_hz)) < close_db);
}

BOOST_AUTO_TEST_CASE(take_with_latency_is_fitted_against_its_loopback_on_any_number_of_threads) {
    const auto loopback = delayed(chirps(2), 5000);
    const auto wet = through(pedal(Effect::flanger, {2}, 1, 3), loopback);
    limit_threads(1);
    const auto on_one_thread = model_text(fitted({wet, loopback}, {}));
    limit_threads(0);
    const auto model = fitted({wet, loopback}, {});
    BOOST_TEST(model_text(model) == on_one_thread);
    BOOST_TEST(esr_db(wet, render(model, loopback, rate_hz)) < close_db);
}

BOOST_AUTO_TEST_CASE(alignment_finds_a_new_rate_and_phase_at_any_level_and_offset) {
    const auto model = builtin_pedal(Effect::flanger);
    auto truth = model;
    truth.lfos[0].rate_hz = 0.9;
    truth.lfos[0].phase_deg = 222;
    const auto dry = guitar(4, 2);
    const auto wet = delayed(scaled(through(truth, dry), 0.2F), 7000);
    const auto aligned = align_lfos(model, measure_pair(sound_of({wet}), sound_of({dry})));
    BOOST_TEST(std::abs(aligned.lfos[0].rate_hz - 0.9) < 1e-4);
    BOOST_TEST(std::abs(aligned.lfos[0].phase_deg - 222) < 0.1);
}

BOOST_FIXTURE_TEST_CASE(fit_command_says_when_it_has_no_model_or_a_poor_one, Sandbox) {
    const auto dry = chirps(2);
    save("dry.wav", dry);
    save("cable.wav", scaled(dry, 0.5F));
    BOOST_TEST(shell("tvmeasure fit cable.wav --dry dry.wav -o model.json").exit_code == 1);
    BOOST_TEST(!std::filesystem::exists("model.json"));

    save("wet.wav", with_noise(through(builtin_pedal(Effect::tremolo), dry), 3));
    BOOST_TEST(contains(shell("tvmeasure fit wet.wav -o model.json").err, "--dry"));
    BOOST_TEST(shell("tvmeasure fit wet.wav --dry dry.wav -o dry.wav").exit_code == 2);
    const auto result = Json::parse(shell("tvmeasure fit wet.wav --dry dry.wav -o model.json --json").out);
    BOOST_TEST(result["warnings"].back()["code"] == "poor_fit");
    BOOST_TEST(result["stages"].is_null());
    BOOST_TEST(name_of(load_model("model.json").effect) == "tremolo");
}

BOOST_FIXTURE_TEST_CASE(a_model_never_replaces_a_recorded_take, Sandbox) {
    const auto dry = chirps(2);
    save("dry.wav", dry);
    save("wet.wav", through(builtin_pedal(Effect::tremolo), dry));
    StagedFiles files;
    write_sound(files, "take.wav", {make_signal(dry, 48'000)}, {.origin = Origin::recorded});
    files.commit();
    const auto before = read_bytes("take.wav");
    BOOST_TEST(contains(shell("tvmeasure fit wet.wav --dry dry.wav -o take.wav").err, "recorded take"));
    BOOST_TEST((read_bytes("take.wav") == before));
}
