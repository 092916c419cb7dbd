#include <boost/test/unit_test.hpp>

#include "dataset/label.hpp"
#include "dataset/session.hpp"
#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "io/sound_writer.hpp"
#include "model/render.hpp"
#include "support/audio.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int rate_hz = 48'000;
constexpr int latency = 2222;

/// 0.5 Hz, swinging by 0.2 % once a minute.
double drifting_cycles(double time_s) {
    return 0.5 * (time_s + 0.002 * 60 / two_pi * std::sin(two_pi * time_s / 60 + 1)) + 0.1;
}

/// A flanger of 1 to 5 ms with a triangle, whose value tells its phase everywhere. Lagrange's cubic reads the delay.
Audio drifting_flanger(const Audio& dry) {
    Audio wet(dry.size());
    for (int n = 300; n < size_of(dry); ++n) {
        const double place =
            n - (1 + 4 * shape_value(Shape::triangle, drifting_cycles(as_double(n) / rate_hz))) * rate_hz / 1000;
        const int i = static_cast<int>(place);
        const double f = place - i;
        const double echo = -f * (f - 1) * (f - 2) / 6 * dry[i - 1] + (f + 1) * (f - 1) * (f - 2) / 2 * dry[i] -
                            (f + 1) * f * (f - 2) / 2 * dry[i + 1] + (f + 1) * f * (f - 1) / 6 * dry[i + 2];
        wet[n] = as_float(0.5 * (dry[n] + echo));
    }
    return wet;
}

/// A short session of a phaser, recorded with a loopback at half the level.
struct Recorded : Sandbox {
    Audio music = guitar(16, 2);
    Audio wet;
    Audio loopback;

    Recorded() {
        save("music.wav", {music});
        BOOST_TEST_REQUIRE(
            shell("tvmeasure dataset build music.wav -o session.wav --stretch-s 8 --train-s 3").exit_code == 0);
        loopback = delayed(open_sound("session.wav").channels[0]->all(), latency);
        wet = render(plain_phaser(1.3), loopback, rate_hz);
        for (float& sample : loopback) sample /= 2;
        save("take.wav", {wet, loopback});
    }

    Outcome label(const std::string& flags = "") const {
        return shell("tvmeasure dataset label take.wav --manifest session.json -o set " + flags);
    }

    void expect_the_music(const Path& path) const {
        auto difference = open_sound(path).channels[0]->all();
        BOOST_TEST_REQUIRE(difference.size() == music.size());
        for (int n = 0; n < size_of(music); ++n) difference[n] -= music[n];
        BOOST_TEST(peak_of(difference) < 1e-4);
    }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(labels_follow_a_drifting_flanger_within_a_degree, Sandbox) {
    save("music.wav", {guitar(120, 1)});
    const auto session = build_session({"music.wav"}, {});
    const auto played = delayed(session.audio->all(), latency);
    const auto labelling =
        label_take(sound_of({with_noise(drifting_flanger(played), 50), played}), session.manifest, std::nullopt);
    BOOST_TEST_REQUIRE(labelling.stretches.size() == 6U);
    BOOST_TEST(name_of(labelling.shape) == "triangle");
    double worst_deg = 0;
    for (int i = 0; i < 6; ++i) {
        const auto& stretch = labelling.stretches[i];
        const auto labels = stretch.audio.lfo->all();
        for (int n = 0; n < size_of(labels); ++n) {
            const double truth =
                shape_value(Shape::triangle,
                            drifting_cycles(as_double(latency + session.manifest.stretches[i].start + n) / rate_hz));
            worst_deg = std::max(worst_deg, 180 * std::abs(labels[n] - truth));
        }
        BOOST_TEST(stretch.refined_on_music);
        BOOST_TEST(stretch.doubt == "");
        BOOST_TEST(stretch.phase_error_deg < 1);
    }
    BOOST_TEST_MESSAGE("worst label: " << worst_deg << " degrees");
    BOOST_TEST(worst_deg < 1);
}

BOOST_FIXTURE_TEST_CASE(the_set_holds_the_music_at_its_level_and_splits_as_wrights_code_reads_it, Recorded) {
    BOOST_TEST_REQUIRE(label("--split 50,25,25").exit_code == 0);
    expect_the_music("set/input.wav");
    const auto stretch = parse_manifest(read_text("session.json"), "").stretches[0];
    const auto first_second =
        Audio(wet.begin() + latency + stretch.start, wet.begin() + latency + stretch.start + rate_hz);
    BOOST_TEST((open_sound("set/target.wav").channels[0]->excerpt(0, rate_hz) == first_second));
    const double truth = shape_value(Shape::triangle, 1.3 * as_double(latency + stretch.start + 200'000) / rate_hz);
    BOOST_TEST(180 * std::abs(open_sound("set/input.wav").channels[1]->excerpt(200'000, 1)[0] - truth) < 2);
    BOOST_TEST(
        shell(
            "cd set/Data; soxi -s {train,val,test}/session-input.wav test/session-target.wav; soxi -b val/*-input.wav")
            .out == "384000\n192000\n192000\n192000\n16\n");
}

BOOST_FIXTURE_TEST_CASE(nothing_stale_goes_unmentioned_and_nothing_foreign_is_replaced, Recorded) {
    BOOST_TEST(!contains(label("--split 50,25,25").err, "earlier run"));
    BOOST_TEST(contains(label().err, "earlier run"));
    BOOST_TEST(shell("tvmeasure dataset build music.wav -o session.wav").exit_code == 0);
    write_bytes("model.json", "{}");
    BOOST_TEST(shell("tvmeasure dataset build music.wav -o model.wav").exit_code == 2);
    BOOST_TEST(read_bytes("model.json") == "{}");
}

BOOST_FIXTURE_TEST_CASE(without_a_loopback_the_music_comes_from_the_session, Recorded) {
    save("take.wav", {delayed(wet, 5 * rate_hz)});
    BOOST_TEST_REQUIRE(label().exit_code == 0);
    expect_the_music("set/input.wav");
    std::filesystem::remove("session.wav");
    BOOST_TEST(contains(label().err, "Put that beside the manifest"));
}

BOOST_FIXTURE_TEST_CASE(a_stretch_with_a_dropout_is_flagged, Recorded) {
    for (Audio* channel : {&wet, &loopback})
        channel->erase(channel->begin() + 20 * rate_hz, channel->begin() + 20 * rate_hz + 256);
    save("take.wav", {wet, loopback});
    const auto stretches = Json::parse(label("--json --drop-doubtful").out)["stretches"];
    BOOST_TEST(stretches[0]["doubtful"] == false);
    BOOST_TEST(stretches[1]["doubtful"] == true);
    BOOST_TEST(open_sound("set/target.wav").length() == 8 * rate_hz);
}

BOOST_FIXTURE_TEST_CASE(a_gain_or_a_depth_that_changes_makes_its_stretch_doubtful, Recorded) {
    auto narrower = plain_phaser(1.3);
    narrower.sweep.high = 1200;
    for (const auto& later : {scaled(wet, 0.5F), render(narrower, scaled(loopback, 2), rate_hz)}) {
        auto changed = wet;
        std::copy(later.begin() + 19 * rate_hz, later.end(), changed.begin() + 19 * rate_hz);  // in the second stretch
        save("take.wav", {changed, loopback});
        const auto stretches = Json::parse(label("--json").out)["stretches"];
        BOOST_TEST(stretches[0]["doubtful"] == false);
        BOOST_TEST(stretches[1]["doubt"] == "the sweep or the level differs on its two sides");
    }
}

BOOST_FIXTURE_TEST_CASE(music_that_cuts_out_or_clips_is_named_with_its_time, Recorded) {
    constexpr int from = 7 * rate_hz;  // in the first stretch
    for (const float gain : {0.0F, 20.0F}) {
        auto spoilt = wet;
        for (float& sample : std::span(spoilt).subspan(from, rate_hz / 2))
            sample = std::clamp(gain * sample, -0.3F, 0.3F);
        save("take.wav", {spoilt, loopback});
        const auto outcome = label();
        BOOST_TEST(contains(outcome.err, gain > 0 ? "the music clips at 7.0" : "the music cuts out at 7.0"),
                   outcome.err);
    }
}

BOOST_FIXTURE_TEST_CASE(a_take_of_another_session_is_refused, Recorded) {
    save("other.wav", {guitar(16, 9)});
    for (const auto& [build, reason] : {std::pair("other.wav --stretch-s 8", "other music"),
                                        {"music.wav --stretch-s 9", "no whole chirp train 2"},
                                        {"music.wav music.wav --stretch-s 8", "Record the whole session"}}) {
        shell(std::string("tvmeasure dataset build -o session.wav --train-s 3 ") + build);
        const auto run = label();
        BOOST_TEST(run.exit_code == 2);
        BOOST_TEST((contains(run.err, "does not match the manifest") && contains(run.err, reason)), run.err);
        BOOST_TEST(!std::filesystem::exists("set"));
    }
}

BOOST_AUTO_TEST_CASE(a_manifest_of_schema_1_opens_whole) {
    const auto text = read_text(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/manifest-1.json");
    const auto manifest = parse_manifest(text, "m.json");
    BOOST_TEST(manifest.stretches.at(1).length == 8 * rate_hz);
    BOOST_TEST(manifest_text(manifest) == text);

    auto damaged = Json::parse(text);
    damaged["stretches"][1]["start_sample"] = 5;
    BOOST_TEST(contains(error_of([&] { std::ignore = parse_manifest(damaged.dump(), "m.json"); }),
                        "stretches[1].start_sample"));
}
