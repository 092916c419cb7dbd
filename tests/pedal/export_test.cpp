#include <boost/test/unit_test.hpp>

#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "model/builtin_dynamics.hpp"
#include "model/knob.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "pedal/audition.hpp"
#include "pedal/hosted.hpp"
#include "support/allocations.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

namespace fs = std::filesystem;

constexpr int second = 48'000;

Model stored(const std::string& name) { return load_model(Path(TVMEASURE_SOURCE_DIR) / "tests/formats" / name); }

/// The sample of every stored format, which between them hold every part, and some built-in pedals.
std::vector<Model> all_kinds() {
    std::vector models{builtin_pedal(Effect::phaser), builtin_pedal(Effect::wah), builtin_compressor()};
    for (const auto& entry : fs::directory_iterator(Path(TVMEASURE_SOURCE_DIR) / "tests/formats")) {
        if (entry.path().filename().string().starts_with("model-")) models.push_back(load_model(entry.path()));
    }
    return models;
}

Audio tone(int count, double frequency_hz = 220) {
    Audio samples(count);
    for (int n = 0; n < count; ++n) samples[n] = as_float(0.25 * std::sin(two_pi * frequency_hz * n / second));
    return samples;
}

/// The largest difference from `wanted`, of a signal that is `late`. A NaN counts as 1.
double miss(const Audio& played, const Audio& wanted, int late = 0, int first = 0) {
    double most = 0;
    for (int n = first; n + late < size_of(played); ++n) {
        most = std::max<double>(most, std::isfinite(played[n + late]) ? std::abs(played[n + late] - wanted[n]) : 1);
    }
    return most;
}

/// The largest second difference: a step shows in full, and a low tone hardly at all.
double sharpest_bend(const Audio& samples, int first) {
    double most = 0;
    for (int n = first; n < size_of(samples); ++n) {
        most = std::max<double>(most, std::abs(samples[n] - 2 * samples[n - 1] + samples[n - 2]));
    }
    return most;
}

std::string symbols_of(const Model& model) {
    std::string symbols;
    for (const auto& symbol : port_symbols(model)) symbols += symbol + ' ';
    return symbols;
}

/// A compressor's, by which `render` is late too.
int lookahead_of(const Model& model, int rate_hz) {
    const double time_ms = std::get<part::Compressor>(model.voices[0].part).lookahead_ms;
    return time_ms > 0 ? round_to_int((time_ms + model.outputs[0].latency_ms) * rate_hz / 1000) : 0;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(exported, Sandbox)

BOOST_AUTO_TEST_CASE(every_model_sounds_as_render_does_at_any_rate_and_block_size) {
    const Audio dry = with_noise(tone(6000), 0);
    for (const auto& model : all_kinds()) {
        for (const auto& [rate_hz, block] : {std::pair{8000, 1}, {44'100, 37}, {48'000, 64}, {192'000, 5000}}) {
            Hosted pedal(model, rate_hz);
            const auto played = pedal.play(dry, block);
            const int later = pedal.latency() - (model.effect == Effect::compressor ? lookahead_of(model, rate_hz) : 0);
            for (int c = 0; c < size_of(played); ++c) {
                BOOST_TEST(miss(played[c], render(model, dry, rate_hz, c), later) < 1e-6, model_text(model));
            }
            pedal.activate();
            BOOST_TEST((pedal.play(dry, 100) == played), "activate starts it afresh");
        }
    }
}

BOOST_AUTO_TEST_CASE(controls_that_are_set_at_the_start_sound_as_the_flags_of_render_do) {
    const Audio dry = with_noise(tone(second / 2), 0);
    Model model = stored("model-2-knob.json");
    Hosted pedal(model);
    pedal["intensity"] = 20;
    KnobTurner(model.knob).turn(20, model);
    BOOST_TEST(miss(pedal.play(dry)[0], render(model, dry, second)) < 1e-6);

    pedal.activate();
    pedal["rate_hz"] = 3.5;
    model.lfos[0].rate_hz *= 3.5 / stored("model-2-knob.json").lfos[0].rate_hz;  // the knob moves the rate too
    BOOST_TEST(miss(pedal.play(dry)[0], render(model, dry, second)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(lfo_keeps_its_phase_through_a_change_of_rate) {
    Model model = builtin_pedal(Effect::tremolo);
    Hosted pedal(model);
    const Audio steady(second / 10, 1);
    pedal.play(steady);
    pedal["rate_hz"] = 7;
    model.lfos[0] = {7, 360 * model.lfos[0].rate_hz / 10};
    BOOST_TEST(miss(pedal.play(steady)[0], render(model, steady, second)) < 1e-3);
}

BOOST_AUTO_TEST_CASE(depth_narrows_a_sweep_around_its_middle_and_a_tremolo_from_its_top) {
    const Audio dry = tone(second / 2);
    for (const auto& [effect, low, high] : {std::tuple{Effect::chorus, 8.0, 10.0}, {Effect::tremolo, 0.65, 1.0}}) {
        Model model = builtin_pedal(effect);
        Hosted pedal(model);
        pedal["depth"] = 0.5;
        model.voices[0].sweep = {low, high};
        BOOST_TEST(miss(pedal.play(dry)[0], render(model, dry, second)) < 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(bypass_is_as_late_as_reported_and_the_mix_as_late_as_the_pedal) {
    const Audio dry = with_noise(tone(4000), 0);
    Model model = builtin_pedal(Effect::tremolo);
    model.outputs = {model.outputs[0], model.outputs[0]};
    model.outputs[0].latency_ms = -1;
    model.outputs[1].latency_ms = 2;
    Hosted pedal(model);
    BOOST_TEST(pedal.latency() == 48);
    pedal["mix"] = 0.25;
    Audio wanted = render(model, dry, second, 1);
    for (int n = 96; n < size_of(dry); ++n) wanted[n] = 0.25F * wanted[n] + 0.75F * dry[n - 96];
    BOOST_TEST(miss(pedal.play(dry)[1], wanted, 48) < 1e-6);
    pedal["enabled"] = 0;
    for (const auto& channel : pedal.play(dry)) BOOST_TEST(miss(channel, dry, 48, 1000) == 0);
}

BOOST_AUTO_TEST_CASE(compressor_reports_what_it_looks_ahead) {
    const Audio dry = with_noise(tone(4000), 0);
    Model model = builtin_compressor();
    std::get<part::Compressor>(model.voices[0].part).lookahead_ms = 5;
    Hosted pedal(model);
    pedal["enabled"] = 0;
    BOOST_TEST(miss(pedal.play(dry)[0], dry, 240) == 0);
    BOOST_TEST(pedal.latency() == 240);
}

// Switched at once, these controls make steps of 0.1 or so.
BOOST_AUTO_TEST_CASE(no_control_clicks_allocates_or_depends_on_the_block_size) {
    constexpr int hold = 7001;
    const Audio dry = tone(4 * hold);
    for (const auto& model : all_kinds()) {
        const int at_first = allocations;
        Hosted pedal(model);
        const int before_restart = (pedal.play({0}), allocations);
        pedal.activate();
        BOOST_TEST_REQUIRE((at_first < before_restart && before_restart < allocations), "the plugin's are counted");
        const double own_bend = sharpest_bend(pedal.play(dry)[0], hold);
        for (const auto& control : controls_of(model)) {
            const bool is_rate = control.role == PedalControl::Role::rate;
            const std::array values{control.usual, control.range.low, is_rate ? 3 : control.range.high, control.usual};
            const auto thrown_about = [&, &port = pedal[control.symbol]](int block) {
                Audio left = dry;
                Audio right = dry;
                pedal.activate();
                const int before = allocations;
                for (int first = 0, count = 0; first < size_of(dry); first += count) {
                    count = std::min(block, hold - first % hold);
                    port = as_float(values[first / hold]);
                    pedal.run(&left[first], &right[first], count);
                }
                const int made = allocations - before;
                BOOST_TEST(made == 0);
                return left;
            };
            const Audio played = thrown_about(64);
            BOOST_TEST_CONTEXT(control.symbol << " of " << model_text(model).substr(0, 300)) {
                BOOST_TEST(sharpest_bend(played, hold) < 2 * own_bend + 0.003);
                BOOST_TEST((played == thrown_about(hold)));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(pedal_recovers_from_samples_and_controls_that_are_no_numbers) {
    constexpr float infinity = std::numeric_limits<float>::infinity();
    const Audio wild{NAN, infinity, -infinity, 3e38F, -1e20F, 1e-42F, 1e9F, NAN};
    const Audio dry = tone(2 * second);
    for (const auto& model : all_kinds()) {
        Hosted pedal(model, 16'000);
        for (const float value : wild) {
            for (const auto& control : controls_of(model)) pedal[control.symbol] = value;
            const auto is_finite = [](float sample) { return std::isfinite(sample); };
            BOOST_TEST(std::ranges::all_of(pedal.play(wild)[0], is_finite));
        }
        for (const auto& control : controls_of(model)) pedal[control.symbol] = as_float(control.usual);
        const auto level_db = [](const Audio& samples) { return power_to_db(energy(std::span(samples).last(second))); };
        BOOST_TEST(std::abs(level_db(pedal.play(dry)[0]) - level_db(render(model, dry, 16'000))) < 1);
    }
}

BOOST_AUTO_TEST_CASE(model_gets_the_controls_that_mean_something_and_its_knob_keeps_its_name) {
    BOOST_TEST(symbols_of(builtin_touch_wah()) == "in out mix enabled latency ");
    BOOST_TEST(symbols_of(stored("model-2-track.json")) == "in out depth mix enabled latency ");
    Model model = stored("model-2.json");
    BOOST_TEST(symbols_of(model) == "in_left in_right out_left out_right rate_hz rate_2_hz depth mix enabled latency ");
    model.voices = {model.voices[2]};  // the table
    BOOST_TEST(!contains(symbols_of(model), "depth"));
    model = stored("model-2-knob.json");
    model.knob.name = "depth";
    BOOST_TEST(symbols_of(model) == "in out rate_hz plugin_depth depth mix enabled latency ");
    model.knob.name = "in";
    BOOST_TEST(symbols_of(model) == "plugin_in out rate_hz depth in mix enabled latency ");
}

BOOST_AUTO_TEST_CASE(two_pedals_play_side_by_side) {
    const Audio dry = tone(2000);
    const std::array models{builtin_pedal(Effect::phaser), builtin_pedal(Effect::flanger)};
    std::array pedals{Hosted(models[0]), Hosted(models[1])};
    for (int i = 0; i < 2; ++i) BOOST_TEST(miss(pedals[i].play(dry)[0], render(models[i], dry, second)) < 1e-6);
}

BOOST_AUTO_TEST_CASE(plugin_refuses_what_it_cannot_play) {
    const Hosted pedal(builtin_pedal(Effect::phaser));
    BOOST_TEST(pedal.instantiate(0) == nullptr);
    write_bytes(pedal.folder() / "model.json", "{");
    BOOST_TEST(pedal.instantiate(second) == nullptr);
    write_bytes(pedal.folder() / "model.json", model_text(builtin_compressor()));  // it has other ports
    BOOST_TEST(pedal.instantiate(second) == nullptr);
    std::ignore = write_bundle(builtin_compressor(), plugin_binary(), pedal.folder());  // and the host has the old ones
    BOOST_TEST(pedal.instantiate(second) == nullptr);
}

BOOST_AUTO_TEST_CASE(binary_shows_only_its_ways_in_and_needs_none_of_the_big_libraries) {
    const auto binary = " '" + plugin_binary().string() + "'";
    BOOST_TEST(shell("nm -D --defined-only -j" + binary).out == "lv2_descriptor\nlv2_lib_descriptor\n");
    const auto needed = shell("readelf -d" + binary).out;
    BOOST_TEST(contains(needed, "libc.so"));
    for (const auto* library : {"fftw", "portaudio", "cairo", "sndfile", "tbb"}) BOOST_TEST(!contains(needed, library));
}

BOOST_AUTO_TEST_CASE(any_name_stays_text_and_the_bundle_is_valid_and_plays_through_lilv) {
    const auto exported = shell(R"sh(
        set -e
        export LV2_PATH=$PWD/lv2
        tvmeasure export "$SOURCE/tests/formats/model-2-knob.json" --lv2 lv2/$'a "b\\" <c> #%41 é\xff.lv2' >&2
        tvmeasure export "$SOURCE/tests/formats/model-2.json" --lv2 lv2/stereo/ >&2
        for bundle in a\* stereo; do cp -r lv2/$bundle checked; lv2_validate checked/*.ttl; rm -r checked; done
        lv2ls --names
        sox -n -r 48000 -e float dry.wav synth 0.2 pinknoise vol 0.2
        sanitizer=$(ldd lv2/stereo/pedal.so | awk '/libasan/ { print $3 }') # a host must load it first
        LD_PRELOAD=$sanitizer ASAN_OPTIONS=detect_leaks=0 \
            lv2apply -i dry.wav -o hosted.wav -c intensity 80 "$(lv2ls | grep -x 'urn:tvmeasure:a-b-c-41:[0-9a-f]*')"
        tvmeasure render lv2/a*/model.json dry.wav -o rendered.wav --knob intensity=80 >&2
        sox -m -v 1 hosted.wav -v -1 rendered.wav -n stats 2>&1 | grep 'Pk lev'
    )sh");
    BOOST_TEST(exported.exit_code == 0, exported.err);
    BOOST_TEST(contains(exported.out, "Found 0 errors"), exported.out);
    BOOST_TEST(contains(exported.out, "a \"b\\\" <c> #%41 é\uFFFD\nstereo\n"), exported.out);
    const double difference_db = std::stod(exported.out.substr(exported.out.rfind("dB") + 2));
    BOOST_TEST(difference_db < -140);
}

BOOST_AUTO_TEST_CASE(new_export_keeps_the_uri_while_the_ports_stay) {
    const auto uri_of = [&](const std::string& arguments) {
        return Json::parse(shell("tvmeasure export --json " + arguments).out).at("uri").get<std::string>();
    };
    const auto first = uri_of("phaser --lv2 one/pedal.lv2");
    BOOST_TEST(uri_of("flanger --lv2 two/pedal.lv2") != first);
    BOOST_TEST(uri_of("flanger --lv2 one/pedal.lv2") == first);
    BOOST_TEST(name_of(read_bundle("one/pedal.lv2").model.effect) == "flanger");
    BOOST_TEST(uri_of("compressor --lv2 one/pedal.lv2") != first);
    BOOST_TEST(shell("ls -A one").out == "pedal.lv2\n");
    const auto original = uri_of("wah --lv2 two/pedal.lv2");
    fs::copy("two/pedal.lv2", "two/copy.lv2");
    BOOST_TEST(uri_of("flanger --lv2 two/copy.lv2") != original);
    fs::create_directory("old.lv2");
    fs::copy_file(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/bundle-1.json", "old.lv2/tvmeasure.json");
    BOOST_TEST(uri_of("phaser --lv2 old.lv2").starts_with("urn:tvmeasure:stored:"));
}

BOOST_AUTO_TEST_CASE(export_replaces_only_its_own_bundle_and_leaves_no_half_of_one) {
    shell(R"(mkdir other.lv2; echo x >other.lv2/manifest.ttl; echo x >file; echo '{' >bad.json
             tvmeasure export phaser --lv2 own.lv2; cp -r own.lv2 added.lv2; echo x >added.lv2/preset.ttl)");
    const auto state = [&] { return shell("find . | sort; find . -type f | sort | xargs cat | cksum").out; };
    const auto before = state();
    for (const auto& [line, reason] : {std::pair{"tvmeasure export wah --lv2 other.lv2", "no bundle that export wrote"},
                                       {"tvmeasure export wah --lv2 added.lv2", "preset.ttl"},
                                       {"tvmeasure export wah --lv2 file", "this is a file"},
                                       {"tvmeasure export wah --lv2 file/a.lv2", "cannot be written"},
                                       {"tvmeasure export wah --lv2 .lv2", ".lv2/MyPedal.lv2"},
                                       {"tvmeasure export wah --lv2 $'a\\nb'", "control character"},
                                       {"tvmeasure export wah --lv2 .", "current folder"},
                                       {"tvmeasure export bad.json --lv2 own.lv2", "not valid JSON"},
                                       {"ulimit -f 16; tvmeasure export wah --lv2 own.lv2", "cannot be written"},
                                       {"ulimit -f 16; tvmeasure export wah --lv2 new.lv2", "cannot be written"}}) {
        const auto outcome = shell(line);
        BOOST_TEST((outcome.exit_code == 2 && contains(outcome.err, reason)), line << ": " << outcome.err);
        BOOST_TEST(state() == before);
    }
}

BOOST_AUTO_TEST_CASE(weights_are_written_of_an_lstm_alone_and_replace_no_model) {
    const auto exported = [&](const std::string& arguments) { return shell("tvmeasure export " + arguments); };
    fs::copy_file(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/model-2-lstm.json", "lstm.json");
    BOOST_TEST(exported("lstm.json --weights weights.json").exit_code == 0);
    BOOST_TEST(Json::parse(read_bytes("weights.json")).at("model_data").at("unit_type") == "LSTM");
    BOOST_TEST(exported("lstm.json --weights lstm.json").exit_code == 2);
    BOOST_TEST(contains(exported("phaser --weights other.json").err, "--model lstm"));
    BOOST_TEST(contains(exported("lstm.json").err, "either --lv2"));
}

BOOST_AUTO_TEST_CASE(model_that_is_hard_to_play_is_warned_of) {
    Model model = stored("model-2-knob.json");
    BOOST_TEST(doubts_about_playing(model, {.latency = 4, .load = 0.1}).empty());
    BOOST_TEST(has_warning(doubts_about_playing(model, {.load = 1.2}), "too_slow"));
    model.knob.settings[0].outputs[0].paths[0].delay_ms = 1;
    BOOST_TEST(has_warning(doubts_about_playing(model, {}), "knob_moves_delay"));
    model.outputs[0].latency_ms = -30;
    BOOST_TEST(has_warning(doubts_about_playing(model, audition(model, 0.01)), "long_latency"));
}

BOOST_AUTO_TEST_SUITE_END()
