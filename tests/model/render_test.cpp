#include "model/render.hpp"

#include <boost/test/unit_test.hpp>
#include <complex>

#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "model/builtin.hpp"
#include "model/model_file.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

using Response = std::complex<double>;

const Path sample_file = Path(TVMEASURE_SOURCE_DIR) / "tests/formats/model-1.json";

Model sample_model() { return parse_model(read_bytes(sample_file), "model-1.json"); }

/// The response of a model whose LFOs stand still.
Response response_at(Model model, double frequency_hz, int sample_rate_hz) {
    constexpr int lead = 200;  // for filters that look ahead
    for (auto& lfo : model.lfos) lfo.rate_hz = 0;
    Audio impulse(sample_rate_hz / 2);
    impulse[lead] = 1;
    Response sum;
    int n = -lead;
    for (const double sample : render(model, impulse, sample_rate_hz)) {
        sum += sample * std::polar(1.0, -two_pi * frequency_hz * n++ / sample_rate_hz);
    }
    return sum;
}

/// The bilinear transform's s at a frequency, over that at a filter's corner.
Response s_over(double corner_hz, double frequency_hz) {
    return {0, std::tan(pi * frequency_hz / 48'000) / std::tan(pi * corner_hz / 48'000)};
}

Audio noise(int count) {
    Random random(1);
    Audio samples(count);
    for (float& sample : samples) sample = as_float(random.uniform(-0.25, 0.25));
    return samples;
}

void save(const Path& path, const std::vector<Audio>& channels) {
    StagedFiles files;
    write_sound(files, path, sound_of(channels).channels);
    files.commit();
}

}  // namespace

// Tolerances of 1e-4 leave room for single-precision samples only.
BOOST_AUTO_TEST_CASE(phaser_follows_its_transfer_function_with_every_kind_of_loop) {
    for (const double delay_samples : {0.0, 0.25, 1.0}) {
        auto model = pedal(Effect::phaser, {}, 900, 2000);
        model.stages = {{}, {}, {}, {.fixed_hz = 300, .ratio = 0}};
        model.feedback = {-0.7, {150, 40}, {6000}, delay_samples / 48};
        model.output = {.paths = {{Source::dry, 0.3}, {Source::loop, 0.2}, {Source::wet, 0.5}}};
        for (const double f : {120.0, 800.0, 5000.0}) {
            const auto all_pass = [&](double hz) { return (1.0 - s_over(hz, f)) / (1.0 + s_over(hz, f)); };
            const auto high_pass = [&](double hz) { return s_over(hz, f) / (1.0 + s_over(hz, f)); };
            const Response chain = std::pow(all_pass(900), 3) * all_pass(300);
            const Response late = 1 - delay_samples + delay_samples * std::polar(1.0, -two_pi * f / 48'000);
            const Response loop =
                1.0 / (1.0 + 0.7 * chain * late * high_pass(150) * high_pass(40) / (1.0 + s_over(6000, f)));
            BOOST_TEST(std::abs(response_at(model, f, 48'000) - (0.3 + loop * (0.2 + 0.5 * chain))) < 1e-4);
        }
    }
}

BOOST_AUTO_TEST_CASE(delay_line_follows_its_transfer_function) {
    auto model = builtin_pedal(Effect::flanger);
    model.sweep.low = 1.51;
    model.feedback = {.gain = 0.8, .delay_ms = -0.1};
    model.line_loss = {0.2, 0.5};
    const double gain = 1 / (1 + 0.2 / 1.51 + square(0.5 / 1.51));
    const auto late = [&](double ms) { return std::polar(gain, -two_pi * 700 * ms / 1000); };
    BOOST_TEST(std::abs(response_at(model, 700, 48'000) - (0.5 + 0.5 * late(1.51) / (1.0 - 0.8 * late(1.41)))) < 1e-4);
}

BOOST_AUTO_TEST_CASE(gain_and_delay_follow_the_lfo_at_the_time_of_the_output) {
    const Lfo lfo{3, 70, Shape::sine};
    Audio ramp(24'000);
    for (int n = 0; n < size_of(ramp); ++n) ramp[n] = as_float(n);
    const auto delayed_ramp = render(pedal(Effect::vibrato, lfo, 2, 8, Scale::log), ramp, 48'000);
    const auto gain = render(pedal(Effect::tremolo, lfo, 0.2, 1), Audio(ramp.size(), 1), 48'000);
    for (int n = 500; n < size_of(ramp); n += 997) {
        const double position = (1 - std::cos(two_pi * (3.0 * n / 48'000 + 70.0 / 360))) / 2;
        BOOST_TEST(std::abs(ramp[n] - delayed_ramp[n] - 48 * 2 * std::pow(4, position)) < 0.01);
        BOOST_TEST(std::abs(gain[n] - (0.2 + 0.8 * position)) < 1e-4);
    }
}

BOOST_AUTO_TEST_CASE(block_size_has_no_effect) {
    const auto input = noise(9000);
    for (const auto& model : {sample_model(), builtin_pedal(Effect::phaser), builtin_pedal(Effect::wah)}) {
        auto whole = input;
        Renderer(model, 48'000).process(whole);
        auto pieces = input;
        Renderer renderer(model, 48'000);
        for (int first = 0, size = 1; first < size_of(input); first += size++) {
            renderer.process(std::span(pieces).subspan(first, std::min(size, size_of(input) - first)));
        }
        BOOST_TEST((pieces == whole));
    }
}

BOOST_AUTO_TEST_CASE(model_sounds_the_same_at_any_sample_rate) {
    // The taps are restated within about 0.1 %; the cubic interpolation and the bilinear transform add a little.
    for (const int sample_rate_hz : {22'050, 48'000, 192'000}) {
        for (const double f : {100.0, 1000.0}) {
            BOOST_TEST(std::abs(response_at(sample_model(), f, sample_rate_hz) -
                                response_at(sample_model(), f, 44'100)) < 0.01);
        }
    }
}

BOOST_AUTO_TEST_CASE(wildest_models_stay_bounded) {
    for (const Effect effect : {Effect::phaser, Effect::flanger, Effect::wah}) {
        for (const double gain : {max_feedback, -max_feedback}) {
            auto model =
                pedal(effect, {max_lfo_rate_hz, 0, Shape::square}, 0, effect == Effect::flanger ? 0.3 : 400'000);
            model.feedback.gain = gain;
            model.resonance.q = 1000;
            const auto output = render(parse_model(model_text(model), "wild"), noise(200'000), 8000);
            BOOST_TEST(std::ranges::all_of(output, [](float sample) { return std::abs(sample) < 1e6; }));
        }
    }
}

BOOST_AUTO_TEST_CASE(model_file_of_schema_1_opens_and_is_written_back_unchanged) {
    BOOST_TEST(sample_model().lfos.at(1).rate_hz == 0.2);
    BOOST_TEST(model_text(sample_model()) == read_bytes(sample_file));
}

BOOST_AUTO_TEST_CASE(bad_model_is_refused_by_its_field) {
    const auto error_with = [](const std::string& place, const Json& value) {
        auto json = Json::parse(read_bytes(sample_file));
        json[Json::json_pointer(place)] = value;
        return error_of([&] { std::ignore = parse_model(json.dump(), "m.json"); });
    };
    BOOST_TEST(contains(error_with("/schema", 999), "999"));
    BOOST_TEST(contains(error_with("/feedback/gain", 1.01), "\"feedback.gain\" is 1.01, which is unstable"));
    BOOST_TEST(contains(error_with("/lfos", Json::array()), "\"lfos\""));
    BOOST_TEST(contains(error_with("/lfos/0/rate_hz", "fast"), "lfos[0].rate_hz"));
    BOOST_TEST(contains(error_with("/sweep/low_ms", 0), "sweep.low_ms"));
    BOOST_TEST(contains(error_with("/sweep/harmonics/0/0", 99), "sweep.harmonics[0][0]"));
    BOOST_TEST(contains(error_with("/output/paths/0/low_pass_gains", {1, 2, 3}), "low_pass_gains"));
    BOOST_TEST(contains(error_with("/output", nullptr), "\"output\" is missing"));
}

BOOST_FIXTURE_TEST_CASE(render_command_plays_each_channel_with_the_given_lfos, Sandbox) {
    const std::vector channels{noise(70'001), delayed(noise(70'000), 1)};
    save("in.wav", channels);
    const auto outcome = shell(
        "tvmeasure render \"$SOURCE/tests/formats/model-1.json\" in.wav -o out.wav --lfo-rate 2 --lfo-phase -90,10 "
        "--json");
    BOOST_TEST(Json::parse(outcome.out)["lfos"][0]["phase_deg"] == 270);
    auto model = sample_model();
    model.lfos = {{2, 270, model.lfos[0].shape}, {0.2, 10, model.lfos[1].shape}};
    const auto output = open_sound("out.wav");
    for (int i = 0; i < 2; ++i) BOOST_TEST((output.channels.at(i)->all() == render(model, channels[i], 48'000)));
}

BOOST_FIXTURE_TEST_CASE(render_command_reports_clipping_and_refuses_mistakes, Sandbox) {
    save("in.wav", {Audio(10'000, 1.5F)});
    BOOST_TEST(contains(shell("tvmeasure render vibrato in.wav -o out.flac").err, "above full scale"));
    BOOST_TEST(open_sound("out.flac").channels[0]->all().back() > 0.99F);
    for (const std::string words :
         {"fuzz in.wav -o x.wav", "wah in.wav -o in.wav", "wah in.wav -o x.wav --lfo-rate 1,2",
          "wah in.wav -o x.wav --lfo-rate -1", "wah in.wav -o x.wav --lfo-rate 1 --align-to in.wav"}) {
        BOOST_TEST(shell("tvmeasure render " + words).exit_code == 2, words);
    }
    BOOST_TEST(!std::filesystem::exists("x.wav"));
}
