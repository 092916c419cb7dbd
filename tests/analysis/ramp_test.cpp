#include "fit/need_for_training.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "report/result_json.hpp"
#include "support/expect.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int second = 24'000;  // keeps the tests short

Audio ramp() {
    return make_probe(
               {.kind = ChirpKind::logsine, .sample_rate_hz = second, .duration_s = 12, .level_db = -6, .ramp_db = 30})
        ->all();
}

Audio driven(Audio samples, float drive) {
    for (float& sample : samples) sample = std::tanh(drive * sample) / drive;
    return samples;
}

Measurement analysis_of(const Audio& wet, const Audio& dry) {
    return analyze(sound_of({with_noise(wet, 70)}, second), sound_of({dry}, second));
}

Distortion distortion_in(const Measurement& result) {
    BOOST_TEST_REQUIRE(result.distortion.has_value());
    return result.distortion.value_or(Distortion{});
}

}  // namespace

BOOST_AUTO_TEST_CASE(motion_is_no_distortion) {
    const auto dry = ramp();
    for (const auto effect : {Effect::phaser, Effect::flanger, Effect::chorus, Effect::tremolo}) {
        auto model = builtin_pedal(effect);
        model.lfos[0].rate_hz = 0.83;
        const auto result = analysis_of(render(model, dry, second), dry);
        rate_is(result, 0.83, 1e-3);
        const auto distortion = distortion_in(result);
        BOOST_TEST(name_of(distortion.verdict) == "clean", name_of(effect) << ": " << distortion.reason);
        for (const auto& step : distortion.steps) BOOST_TEST(std::abs(step.gain_db) < 0.3);
    }
}

// At the top, tanh(3 x) / 3 takes between 2 and 6 dB off chirps that peak near 0.5.
BOOST_AUTO_TEST_CASE(an_overdrive_grows_with_the_level_and_is_no_change_of_the_pedal) {
    const auto dry = ramp();
    const auto result = analysis_of(driven(render(plain_phaser(0.83), dry, second), 3), dry);
    rate_is(result, 0.83, 1e-3);
    BOOST_TEST(result.segments.size() == 1U);
    const auto distortion = distortion_in(result);
    BOOST_TEST_REQUIRE(name_of(distortion.verdict) == "strong");
    const auto& top = distortion.steps.back();
    BOOST_TEST(std::abs(top.level_db + 7) < 1);
    BOOST_TEST((top.gain_db < -2 && top.gain_db > -6), top.gain_db);
    BOOST_TEST(top.distortion_db.value_or(-99) > distortion.steps.front().distortion_db.value_or(-99) + 15);

    const auto stored = result_json(result);
    BOOST_TEST(result_json(measurement_from(Field(stored, "result"))).at("distortion") == stored.at("distortion"));
}

// x + a x² gives a sine of amplitude A a second harmonic of a A / 2 times its own, and leaves the gain alone.
BOOST_AUTO_TEST_CASE(a_planted_second_harmonic_is_recovered) {
    const auto dry = ramp();
    auto bent = dry;
    for (float& sample : bent) sample += 0.2F * sample * sample;
    const auto steps =
        distortion_in(analysis_of(render(pedal(Effect::tremolo, {2.3}, 0.5, 1), bent, second), dry)).steps;
    BOOST_TEST_REQUIRE(!steps.empty());
    const auto& top = steps.back();
    const double error_db = top.distortion_db.value_or(0) - (top.level_db + amplitude_to_db(0.2 / 2));
    BOOST_TEST(std::abs(error_db) < 2.5, error_db);
    BOOST_TEST(std::abs(top.gain_db) < 0.3);
}

BOOST_AUTO_TEST_CASE(a_level_train_says_nothing_and_a_shallow_ramp_says_why) {
    for (const double ramp_db : {0, 8}) {
        const auto dry = make_probe({.sample_rate_hz = second, .duration_s = 6, .ramp_db = ramp_db})->all();
        const auto distortion = analysis_of(render(plain_phaser(0.83), dry, second), dry).distortion;
        BOOST_TEST(distortion.value_or(Distortion{}).reason ==
                   (ramp_db > 0 ? "the ramp is too shallow. Use --ramp-db 30." : ""));
    }
}

BOOST_AUTO_TEST_CASE(fit_points_to_train_for_distortion_but_not_for_noise_or_a_wrong_circuit) {
    const auto dry = guitar(12, 1, second);
    const auto clean = render(plain_phaser(0.83), dry, second);
    const auto points = [&](const Audio& wet, const Model& model) {
        const Fit fit{.model = model, .shown = {0, std::ssize(dry)}};
        const MeasuredPair recording{.pair = {make_signal(dry, second), make_signal(wet, second)}};
        return has_warning(need_for_training(fit, recording), "distortion");
    };
    BOOST_TEST(points(driven(clean, 6), plain_phaser(0.83)));
    BOOST_TEST(!points(with_noise(clean, 20), plain_phaser(0.83)));
    BOOST_TEST(!points(clean, plain_phaser(0.83, 20)));
}
