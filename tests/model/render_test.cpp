#include "model/render.hpp"

#include <boost/test/unit_test.hpp>
#include <complex>

#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "model/builtin.hpp"
#include "model/knob.hpp"
#include "model_io/model_file.hpp"
#include "model_io/track_file.hpp"
#include "support/allocations.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

using Response = std::complex<double>;

std::string sample_text(const std::string& name) {
    return read_bytes(Path(TVMEASURE_SOURCE_DIR) / "tests/formats" / name);
}

Model sample_model(const std::string& name = "model-1.json") { return parse_model(sample_text(name), name); }

/// Between them they hold every part and every modulator.
std::vector<Model> all_kinds() {
    std::vector<Model> models{sample_model(),
                              sample_model("model-2.json"),
                              sample_model("model-2-knob.json"),
                              sample_model("model-2-track.json"),
                              sample_model("model-2-dynamics.json"),
                              sample_model("model-2-lstm.json"),
                              sample_model("model-2-hybrid.json"),
                              sample_model("model-2-sptvmod.json")};
    for (const Effect effect : {Effect::phaser, Effect::tremolo, Effect::wah}) models.push_back(builtin_pedal(effect));
    return models;
}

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
    auto model = pedal(Effect::flanger, {}, 1.51, 4);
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

BOOST_AUTO_TEST_CASE(no_model_allocates_while_it_plays_or_depends_on_the_block_size) {
    const auto input = noise(9000);
    for (const auto& model : all_kinds()) {
        for (int output = 0; output < size_of(model.outputs); ++output) {
            auto whole = input;
            auto pieces = input;
            const int at_first = allocations;
            Renderer at_once(model, 48'000, 0, output);
            Renderer in_pieces(model, 48'000, 0, output);
            const int when_made = allocations;
            at_once.process(whole);
            for (int first = 0, size = 1; first < size_of(input); first += size++) {
                in_pieces.process(std::span(pieces).subspan(first, std::min(size, size_of(input) - first)));
                in_pieces.retune([](Model& /*unchanged*/) {});
            }
            const int while_playing = allocations - when_made;
            BOOST_TEST(when_made > at_first);
            BOOST_TEST(while_playing == 0);
            BOOST_TEST(energy(whole) > 1);
            BOOST_TEST((pieces == whole));
        }
    }
}

// The sample has learned a tremolo of 4 Hz at 16 kHz.
BOOST_AUTO_TEST_CASE(sptvmod_sounds_the_same_at_another_sample_rate) {
    const auto tone_through = [model = sample_model("model-2-sptvmod.json")](int sample_rate_hz) {
        Audio tone(sample_rate_hz);
        for (int n = 0; n < sample_rate_hz; ++n) tone[n] = as_float(0.2 * std::sin(two_pi * 500 * n / sample_rate_hz));
        return render(model, tone, sample_rate_hz);
    };
    const auto own = tone_through(16'000);
    const auto other = tone_through(48'000);
    double worst = 0;
    for (int n = 100; n < size_of(own) - 100; ++n) worst = std::max<double>(worst, std::abs(own[n] - other[3 * n]));
    BOOST_TEST(peak_of(own) > 0.15);
    BOOST_TEST(worst < 5e-3);  // the modulation starts with the bridge, about a millisecond before the tone
}

BOOST_AUTO_TEST_CASE(sptvmod_of_the_wrong_shape_is_refused_by_the_field) {
    const auto refusal = [](const std::string& key, const std::string& start) {
        auto text = sample_text("model-2-sptvmod.json");
        text.insert(text.find_first_of("-0123456789", text.find('"' + key + '"')), start);
        return error_of([&] { std::ignore = parse_model(text, "m.json"); });
    };
    for (const char* key : {"mod_filters", "gate_biases", "depthwise_filters", "start", "output_weights"}) {
        for (const char* start : {"1,", "NaN,", "1e999,"}) BOOST_TEST(contains(refusal(key, start), key), key);
    }
    BOOST_TEST(contains(refusal("units", "1"), "input_weights"));
    BOOST_TEST(contains(refusal("layers", "1"), "layers"));
}

BOOST_FIXTURE_TEST_CASE(sptvmod_without_its_trainer_says_what_to_install, Sandbox) {
    const auto run =
        shell("cp \"$(command -v tvmeasure)\" . && PATH=/none ./tvmeasure train set -o m.json --model sptvmod");
    BOOST_TEST(run.exit_code == 2);
    BOOST_TEST(contains(run.err, "scripts/build-sptvmod"));
}

BOOST_AUTO_TEST_CASE(knob_turns_a_playing_model_without_allocating) {
    // The sample's rate doubles, and its feedback rises by 0.4, with each step of 50.
    auto model = sample_model("model-2-knob.json");
    const KnobTurner turner(model.knob);
    Renderer playing(model, 48'000);
    const int before = allocations;
    playing.retune([&](Model& turned) { turner.turn(75, turned); });
    const int while_turning = allocations - before;
    BOOST_TEST(while_turning == 0);

    turner.turn(75, model);
    BOOST_TEST(std::abs(model.lfos[0].rate_hz - std::sqrt(2)) < 1e-9);
    BOOST_TEST(std::abs(model.lfos[0].phase_deg - 5) < 1e-9);  // from 335 and 355 to 15
    BOOST_TEST(std::abs(model.voices[0].feedback()->gain - 0.6) < 1e-9);
    auto samples = noise(2000);
    playing.process(samples);
    BOOST_TEST((samples == render(model, noise(2000), 48'000)));
    turner.turn(1000, model);
    BOOST_TEST(std::abs(model.voices[0].feedback()->gain - 0.8) < 1e-9);
}

BOOST_AUTO_TEST_CASE(table_plays_the_filter_of_each_phase) {
    const Lfo lfo{3, 70};
    Model model = pedal(Effect::tremolo, lfo, 0, 1);
    model.voices[0].part = part::Table{48'000, {{0, {0.5F, 0, 0}}, {7, {0, 0.25F, 0}, {0, 0, -0.125F}}}};
    const auto x = noise(9000);
    const auto y = render(parse_model(model_text(model), "table"), x, 48'000);
    for (int n = 2; n < size_of(x); n += 97) {
        const double angle = 7 * two_pi * lfo.cycles_at(n / 48'000.0);
        const double wanted = 0.5 * x[n] + 0.25 * std::cos(angle) * x[n - 1] - 0.125 * std::sin(angle) * x[n - 2];
        BOOST_TEST(std::abs(y[n] - wanted) < 3e-4);  // 36 straight lines to a cycle
    }
}

BOOST_AUTO_TEST_CASE(stored_track_runs_back_and_forth) {
    // From the gain 0.2 to 1 in 0.1 s.
    const auto gain = render(sample_model("model-2-track.json"), Audio(14'400, 1), 48'000);
    for (const auto& [sample, wanted] : {std::pair{2400, 0.6}, {4800, 1}, {8400, 0.4}, {10'800, 0.4}}) {
        BOOST_TEST(std::abs(gain[sample] - wanted) < 1e-4);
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

BOOST_AUTO_TEST_CASE(model_file_of_schema_1_sounds_as_it_did_and_survives_being_written) {
    // These samples are from the release that wrote schema 1.
    Audio steps(4800);
    for (int n = 0; n < size_of(steps); ++n) steps[n] = n / 100 % 2 == 0 ? 0.25F : -0.25F;
    const auto output = render(sample_model(), steps, 48'000);
    for (const auto& [sample, wanted] :
         {std::pair{150, -0.0381788}, {1001, 0.2441516}, {2777, -0.0115514}, {4700, -0.2284090}}) {
        BOOST_TEST(std::abs(output[sample] - wanted) < 1e-6);
    }
    BOOST_TEST((render(parse_model(model_text(sample_model()), "again"), steps, 48'000) == output));
}

BOOST_AUTO_TEST_CASE(model_files_of_schema_2_are_written_back_unchanged) {
    for (const std::string name :
         {"model-2.json", "model-2-knob.json", "model-2-track.json", "model-2-lstm.json", "model-2-hybrid.json"}) {
        Warnings warnings;
        BOOST_TEST(model_text(parse_model(sample_text(name), name, &warnings)) == sample_text(name));
        BOOST_TEST(warnings.empty());
    }
}

BOOST_AUTO_TEST_CASE(unknown_keys_are_named_and_a_result_points_to_fit) {
    auto json = Json::parse(sample_text("model-2.json"));
    json["voices"][1]["Feedback"] = {{"gain", 0.5}};
    Warnings warnings;
    std::ignore = parse_model(json.dump(), "m.json", &warnings);
    BOOST_TEST(contains(warnings.at(0).message, "\"voices[1].Feedback\""));
    BOOST_TEST(contains(error_of([] { std::ignore = sample_model("result-1.json"); }), "tvmeasure fit"));
}

BOOST_AUTO_TEST_CASE(bad_model_is_refused_by_its_field) {
    const auto error_with = [](const std::string& place, const Json& value, const std::string& name = "model-1.json") {
        auto json = Json::parse(sample_text(name));
        json[Json::json_pointer(place)] = value;
        return error_of([&] { std::ignore = parse_model(json.dump(), "m.json"); });
    };
    BOOST_TEST(contains(error_with("/outputs/1/paths/0/voice", 3, "model-2.json"), "outputs[1].paths[0].voice"));
    BOOST_TEST(contains(error_with("/voices/1/sweep/lfo", 2, "model-2.json"), "voices[1].sweep.lfo"));
    BOOST_TEST(contains(error_with("/voices/2/terms/0/cosine/int16", "AA!A", "model-2.json"), "cosine.int16"));
    BOOST_TEST(contains(error_with("/track/time_s/0", 5, "model-2-track.json"), "track.time_s"));
    BOOST_TEST(contains(error_with("/knob/settings/1/lfos/0/shape", "saw", "model-2-knob.json"), "knob.settings"));
    BOOST_TEST(contains(error_with("/schema", 999), "999"));
    BOOST_TEST(contains(error_with("/feedback/gain", 1.01), "\"feedback.gain\" is unstable"));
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

BOOST_AUTO_TEST_CASE(track_file_is_read_as_people_save_it) {
    for (const std::string text :
         {"time_s,position\n0,0.25\n1.5,1\n", "0 0.25\n  1.5   1", "My sweep\n\ntime_s;position\n0;0,25\n1,500;1;\n",
          "Position\tTime (s)\n1\t1.5\n0.25\t0\n", "\"time_s\",\"position\",note\n\"0\",\"0,25\",up\n1.5,1\n,,\n"}) {
        const auto track = parse_track(text, "t.csv");
        BOOST_TEST((track.time_s == std::vector{0.0, 1.5} && track.value == std::vector{0.25, 1.0}), text);
    }
    for (const std::string row : {"1,5,0,5", "1.5,high", "1.5", "1.5,50", "#DIV/0!,1"}) {
        BOOST_TEST(contains(error_of([&] { std::ignore = parse_track("time_s,position\n0,0\n" + row, "t.csv"); }),
                            "t.csv, line 3"),
                   row);
    }
    BOOST_TEST(contains(error_of([] { std::ignore = parse_track("time_s,delay_ms\n0,3", "t.csv"); }), "line 1"));
}

BOOST_FIXTURE_TEST_CASE(render_command_takes_a_track_a_knob_and_a_stereo_model, Sandbox) {
    save("in.wav", {Audio(9600, 1)});
    write_bytes("t.csv", "0,1\n0.1,0\n");
    BOOST_TEST(shell("tvmeasure render tremolo in.wav -o out.wav --track t.csv").exit_code == 0);
    const auto gain = open_sound("out.wav").channels[0]->all();
    BOOST_TEST(std::abs(gain[2400] - 0.65) < 1e-4);
    BOOST_TEST(std::abs(gain[9000] - 0.3) < 1e-4);

    const auto play = [&](const std::string& name, const std::string& flags) {
        return shell("tvmeasure render \"$SOURCE/tests/formats/" + name + "\" in.wav -o out.wav --json " + flags);
    };
    const auto beyond = Json::parse(play("model-2-knob.json", "--knob intensity=120").out);
    BOOST_TEST(std::abs(beyond["lfos"][0]["rate_hz"].get<double>() - 2) < 1e-9);
    BOOST_TEST(beyond["warnings"].back()["code"] == "knob_out_of_range");
    BOOST_TEST(contains(play("model-2-knob.json", "--knob depth=1").err, "\"intensity\""));
    BOOST_TEST(contains(play("model-2.json", "--track t.csv").err, "--model circuit"));
    BOOST_TEST(play("model-2.json", "").exit_code == 0);
    BOOST_TEST((open_sound("out.wav").channels.at(1)->all() ==
                render(sample_model("model-2.json"), Audio(9600, 1), 48'000, 1)));
}
