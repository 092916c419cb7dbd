#include <boost/test/unit_test.hpp>

#include "fit/excerpt.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "support/audio.hpp"
#include "support/samples.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 16'000;  // keeps the fits short

Audio train() { return make_probe({.sample_rate_hz = rate_hz, .duration_s = 2})->all(); }

Audio tremolo_of(const Audio& dry) { return with_noise(render(builtin_pedal(Effect::tremolo), dry, rate_hz), 60); }

}  // namespace

BOOST_FIXTURE_TEST_CASE(whole_session_through_sox_is_fitted_and_reported, Sandbox) {
    auto music = guitar(6, 4, rate_hz);
    Weighting{.high_pass_hz = 80}.apply(music, rate_hz);
    save("music.wav", {music}, rate_hz);
    const std::string flanger = " flanger 1 3 30 70 1.3 sine 0 quadratic";
    BOOST_TEST_REQUIRE(shell("tvmeasure dataset build music.wav -o session.wav --train-s 3 --stretch-s 3 && "
                             "sox session.wav '<b>.wav'" +
                             flanger + " pad 1 && sox music.wav wet.wav" + flanger)
                           .exit_code == 0);
    const auto outcome = shell("tvmeasure fit '<b>.wav' --dry session.wav -o model.json --report fit --json");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    BOOST_TEST(Json::parse(outcome.out)["esr"].get<double>() < 0.003);  // SoX interpolates otherwise
    BOOST_TEST(esr_db(load("fit/fit-pedal.wav"), load("fit/fit-model.wav")) < -20);
    BOOST_TEST(contains(read_bytes("fit/report.html"), "&lt;b&gt;.wav"));
    BOOST_TEST(
        contains(shell("tvmeasure fit '<b>.wav' --manifest session.json --to-s 5 -o session.json").err, "is an input"));

    BOOST_TEST(shell("tvmeasure render model.json music.wav -o a.wav --follow wet.wav --save-track t.csv && "
                     "tvmeasure render model.json music.wav -o b.wav --track t.csv")
                   .exit_code == 0);
    BOOST_TEST(esr_db(load("wet.wav"), load("b.wav")) < -25);
    BOOST_TEST(esr_db(load("a.wav"), load("b.wav")) < -80);
}

BOOST_FIXTURE_TEST_CASE(stereo_take_with_its_loopback_third_needs_no_dry_file, Sandbox) {
    const auto dry = train();
    auto right = builtin_pedal(Effect::tremolo);
    right.lfos[0].phase_deg += 90;
    save("take.wav", {tremolo_of(dry), render(right, dry, rate_hz), dry}, rate_hz);
    const auto result = Json::parse(shell("tvmeasure analyze take.wav --json").out);
    BOOST_TEST(result["loopback_channel"] == 3);
    BOOST_TEST(std::abs(result["stereo"]["phase_deg"].get<double>() - 90) < 1);
    BOOST_TEST(Json::parse(shell("tvmeasure fit take.wav --stereo -o m.json --json").out)["esr"].get<double>() < 1e-4);
}

BOOST_FIXTURE_TEST_CASE(measure_keeps_an_earlier_model, Sandbox) {
    shell("mkdir out; echo mine >out/model.json; tvmeasure measure --simulate compressor --sample-rate 8000 -o out");
    BOOST_TEST(read_bytes("out/model.previous.json") == "mine\n");
    BOOST_TEST(name_of(load_model("out/model.json").effect) == "compressor");
}

BOOST_FIXTURE_TEST_CASE(fit_command_says_when_it_has_no_model_or_a_poor_one, Sandbox) {
    const auto dry = train();
    save("dry.wav", {dry}, rate_hz);
    save("cable.wav", {scaled(dry, 0.5F)}, rate_hz);
    BOOST_TEST(shell("tvmeasure fit cable.wav --dry dry.wav -o model.json").exit_code == 1);
    BOOST_TEST(!std::filesystem::exists("model.json"));

    save("wet.wav", {with_noise(tremolo_of(dry), 3)}, rate_hz);
    const auto result =
        Json::parse(shell("tvmeasure fit wet.wav --dry dry.wav -o model.json --json --effect tremolo").out);
    BOOST_TEST(result["warnings"].back()["code"] == "poor_fit");
    BOOST_TEST(result["stages"].is_null());
    BOOST_TEST(name_of(load_model("model.json").effect) == "tremolo");
}

BOOST_FIXTURE_TEST_CASE(fit_command_refuses_mistakes_and_replaces_no_take, Sandbox) {
    const auto dry = train();
    save("dry.wav", {dry}, rate_hz);
    save("wet.wav", {tremolo_of(dry)}, rate_hz);
    save("take.wav", {dry}, rate_hz, {.origin = Origin::recorded});
    const auto before = read_bytes("take.wav");
    shell("cp wet.wav other.wav; mkdir out; echo {} >out/result.json");
    for (const auto& [words, named] : {std::pair{"wet.wav -o m.json", "--dry"},
                                       {"wet.wav --dry dry.wav -o dry.wav", "dry.wav"},
                                       {"wet.wav --dry dry.wav -o take.wav", "recorded take"},
                                       {"wet.wav --dry dry.wav -o other.wav", "this is a sound"},
                                       {"wet.wav --dry dry.wav -o m.json --report out", "out/fit"},
                                       {"wet.wav --dry dry.wav -o m.json --stereo", "channel 2"},
                                       {"wet.wav take.wav --dry dry.wav -o m.json", "--knob"},
                                       {"wet.wav ./wet.wav --dry dry.wav -o m.json --knob a=1,2", "repeats"},
                                       {"wet.wav take.wav --dry dry.wav -o m.json --knob 1,2", "NAME="}}) {
        const auto outcome = shell(std::string("tvmeasure fit ") + words);
        BOOST_TEST((outcome.exit_code == 2 && contains(outcome.err, named)), words << ": " << outcome.err);
    }
    BOOST_TEST((read_bytes("take.wav") == before));
}

BOOST_FIXTURE_TEST_CASE(render_command_plays_each_channel_with_the_given_lfos, Sandbox) {
    const std::vector channels{guitar(1.5, 1), guitar(1.5, 2)};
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
    BOOST_TEST(load("out.flac").back() > 0.99F);
    for (const std::string words :
         {"fuzz in.wav -o x.wav", "wah in.wav -o in.wav", "wah in.wav -o x.wav --lfo-rate 1,2",
          "wah in.wav -o x.wav --lfo-rate -1", "wah in.wav -o x.wav --lfo-rate 1 --align-to in.wav"}) {
        BOOST_TEST(shell("tvmeasure render " + words).exit_code == 2, words);
    }
    BOOST_TEST(!std::filesystem::exists("x.wav"));
}

BOOST_FIXTURE_TEST_CASE(render_command_takes_a_track_a_knob_and_a_stereo_model, Sandbox) {
    save("in.wav", {Audio(9600, 1)});
    write_bytes("t.csv", "0,1\n0.1,0\n");
    BOOST_TEST(shell("tvmeasure render tremolo in.wav -o out.wav --track t.csv").exit_code == 0);
    const auto gain = load("out.wav");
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
