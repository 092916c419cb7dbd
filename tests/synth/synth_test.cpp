#include <boost/test/unit_test.hpp>
#include <random>

#include "io/json.hpp"
#include "io/sound.hpp"
#include "metric/waveform_error.hpp"
#include "support/sandbox.hpp"
#include "synth/fit_patch.hpp"
#include "synth/patch_file.hpp"
#include "synth/pitch.hpp"
#include "synth/played_note.hpp"
#include "synth/spectral_loss.hpp"

namespace tvm::test {
namespace {

using namespace synth;
using boost::test_tools::tolerance;

constexpr int rate_hz = 48'000;
const Path sample_patch = TVMEASURE_SOURCE_DIR "/tests/formats/patch-1.json";

std::vector<float> white_noise(int count, float level, unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<float> normal(0, level);
    std::vector<float> samples(count);
    for (float& sample : samples) sample = normal(random);
    return samples;
}

BOOST_AUTO_TEST_CASE(loss_is_the_mrstft_of_compare) {
    const auto target = PlayedNote({.cutoff_hz = 700}, rate_hz, 3000).samples();
    auto other = PlayedNote({.pitch_hz = 150}, rate_hz, 2000).samples();
    const double loss = SpectralLoss(target)(other);
    other.resize(target.size());
    BOOST_TEST(loss == waveform_error(*make_signal(target, rate_hz), *make_signal(other, rate_hz)).mrstft,
               tolerance(1e-5));
}

BOOST_AUTO_TEST_CASE(loss_gradient_matches_a_finite_difference) {
    constexpr int count = 1500;
    SpectralLoss loss(white_noise(count, 0.1F, 1));
    auto samples = white_noise(count, 0.2F, 2);
    samples.front() = samples.back() = 20;  // else the mirrored frames have bins near 0, where the logarithm is steep
    std::vector<float> gradient(count);
    loss(samples, gradient);
    for (const int n : {1, 7, 750, count - 20}) {
        const auto moved = [&](float step) {
            auto changed = samples;
            changed[n] += step;
            return loss(changed);
        };
        // Single precision and the loss's corners leave about a percent.
        BOOST_TEST(gradient[n] == (moved(2e-3F) - moved(-2e-3F)) / 4e-3, tolerance(0.03));
    }
}

BOOST_AUTO_TEST_CASE(voice_gradient_matches_finite_differences) {
    constexpr int count = 2000;
    Voice voice = read_patch(sample_patch).notes.front().voice;
    voice.squareness = 0.4;
    voice.slide_semitones = 3;
    voice.hiss_db = -30;
    const auto weights = white_noise(count, 1, 3);
    const Voice gradient = PlayedNote(voice, rate_hz, count).backward(weights);
    const auto check = [&](const auto& control, double& value, double derivative) {
        const double before = value;
        const double step = 2e-3 * control.range.step * (control.range.is_logarithmic ? value : 1);
        value = before + step;
        auto change = PlayedNote(voice, rate_hz, count).samples();
        value = before - step;
        const auto below = PlayedNote(voice, rate_hz, count).samples();
        value = before;
        for (int n = 0; n < count; ++n) change[n] -= below[n];
        BOOST_TEST_CONTEXT(control.name) {
            BOOST_TEST(derivative == dot(change, weights) / (2 * step), tolerance(0.01));  // the samples are floats
        }
    };
    for (const auto& knob : knobs) check(knob, voice.*knob.member, gradient.*knob.member);
    for (const auto& curve : curves) {
        for (int i = 0; i < 3; ++i) check(curve, (voice.*curve.member)[i], (gradient.*curve.member)[i]);
    }
}

BOOST_AUTO_TEST_CASE(planted_notes_are_recovered) {
    const Patch planted = read_patch(sample_patch);
    const auto recording = play(planted);
    const auto fit = fit_patch(*recording, even_places(*recording, 6000));
    BOOST_TEST_REQUIRE(fit.patch.notes.size() == 2U);
    for (int i = 0; i < 2; ++i) {
        const Voice& found = fit.patch.notes[i].voice;
        const Voice& truth = planted.notes[i].voice;
        BOOST_TEST(fit.patch.notes[i].length_s == planted.notes[i].length_s);
        BOOST_TEST(found.pitch_hz == truth.pitch_hz, tolerance(0.003));  // five cents
        BOOST_TEST(std::abs(found.slide_semitones - truth.slide_semitones) < 0.2);
        BOOST_TEST(std::abs(found.squareness - truth.squareness) < 0.1);
        BOOST_TEST(found.cutoff_hz == truth.cutoff_hz, tolerance(0.06));  // a semitone
        BOOST_TEST(found.resonance_q == truth.resonance_q, tolerance(0.25));
    }
}

BOOST_FIXTURE_TEST_CASE(a_note_from_sox_is_fitted_and_can_be_transposed, Sandbox) {
    shell("sox -n -r 44100 -b 24 note.wav synth 0.1 sawtooth 98 vol 0.2 lowpass 1200 4q pad 0.05 0.05");
    write_bytes("onsets.txt", "0\n0.05\n");
    const auto outcome = shell("tvmeasure synth fit note.wav --onsets onsets.txt -o patch.json --json");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    BOOST_TEST(contains(outcome.err, "Note 1, at 0.000 s, was passed over: it is silent"));
    const Json note = Json::parse(outcome.out)["notes"][0];
    BOOST_TEST(note["pitch_hz"].get<double>() == 98, tolerance(0.003));
    BOOST_TEST(note["cutoff_hz"].get<double>() == 1200, tolerance(0.06));

    Json patch = Json::parse(read_bytes("patch.json"));
    patch["notes"][0]["pitch_hz"] = 147;
    write_bytes("patch.json", patch.dump());
    BOOST_TEST_REQUIRE(shell("tvmeasure synth render patch.json -o out.wav").exit_code == 0);
    const auto rendered = open_sound("out.wav").channels.front();
    BOOST_TEST(rendered->length() == open_sound("note.wav").length());
    BOOST_TEST(find_pitch(rendered->excerpt(2205, 4410), 44'100).value_or(Pitch{}).hz == 147, tolerance(0.003));
}

BOOST_AUTO_TEST_CASE(silence_noise_and_scraps_are_named_and_passed_over) {
    auto samples = white_noise(12'100, 0.1F, 4);
    std::fill_n(samples.begin(), 6000, 0);
    const auto recording = make_signal(samples, rate_hz);
    const auto fit = fit_patch(*recording, even_places(*recording, 6000));
    BOOST_TEST(fit.patch.notes.empty());
    BOOST_TEST_REQUIRE(fit.passed_over.size() == 3U);
    BOOST_TEST(fit.passed_over[0].code == "silent_note");
    BOOST_TEST(fit.passed_over[1].code == "no_pitch");
    BOOST_TEST(fit.passed_over[2].code == "short_note");
    BOOST_TEST(contains(fit.passed_over[1].message, "Note 2, at 0.125 s"));
}

BOOST_FIXTURE_TEST_CASE(onsets_are_read_as_editors_and_spreadsheets_write_them, Sandbox) {
    const auto recording = make_signal(std::vector<float>(2 * rate_hz), rate_hz);
    for (const auto* const text :
         {"0.25\n1.125\n", "0.25\t0.3\tfirst\r\n1.125\t1.2\tsecond\r\n", "0,25;x\n1,125;y\n",
          "Onsets\n\ntime_s,note\n\"0.25\",36\n1.125,40\n,\n", "samples,note\n12000,36\n54000,40",
          ",onset_s\n0,0.25\n1,1.125\n", "Onsets of sample riff.wav\n0.25\n1.125\n",
          "0.25\t0.3\ta\n\\\t100\t900\n1.125\t1.2\tb\n"}) {
        write_bytes("onsets.txt", text);
        const auto places = read_places(*recording, "onsets.txt");
        BOOST_TEST_REQUIRE(places.size() == 2U, text);
        BOOST_TEST((places[0].first == 12'000 && places[0].count == 42'000 && places[1].count == 42'000), text);
    }
    const auto refusal = [&](std::string_view text) {
        write_bytes("onsets.txt", text);
        return error_of([&] { std::ignore = read_places(*recording, "onsets.txt"); });
    };
    BOOST_TEST(contains(refusal("0\n6000\n"), "line 2: the onset 6000 lies outside"));
    BOOST_TEST(contains(refusal("1\n0.5\n"), "line 2: the onset 0.5 is not after"));
    BOOST_TEST(contains(refusal("time_s,note\nn/a,36\n1,40\n"), "line 2"));
    BOOST_TEST(contains(refusal("time\n"), "no onsets"));
}

BOOST_FIXTURE_TEST_CASE(a_patch_survives_its_file_and_a_wrong_field_is_named, Sandbox) {
    const auto text = patch_text(read_patch(sample_patch));
    write_bytes("patch.json", text);
    BOOST_TEST(play(read_patch("patch.json"))->all() == play(read_patch(sample_patch))->all());
    const auto refusal = [&](std::string_view from, std::string_view to) {
        write_bytes("patch.json", std::string(text).replace(text.find(from), from.size(), to));
        return error_of([] { std::ignore = read_patch("patch.json"); });
    };
    BOOST_TEST(contains(refusal("cutoff_hz", "cutof_hz"), "\"notes[0].cutof_hz\" is no control"));
    BOOST_TEST(contains(refusal("1500", "-3"), "\"notes[0].cutoff_hz\" is -3"));
    BOOST_TEST(contains(refusal("\"schema\": 1", "\"schema\": 2"), "its schema is 2"));
}

BOOST_FIXTURE_TEST_CASE(a_patch_that_clips_is_warned_of, Sandbox) {
    auto patch = read_patch(sample_patch);
    patch.notes[0].voice.level_db = 20;
    write_bytes("patch.json", patch_text(patch));
    BOOST_TEST(contains(shell("tvmeasure synth render patch.json -o out.flac").err, "above full scale"));
}

}  // namespace
}  // namespace tvm::test
