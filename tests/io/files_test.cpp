// Probes, flags, and sound files as people save them, through the built binary. SoX makes the effect and the files.
#include <boost/test/unit_test.hpp>

#include "core/text.hpp"
#include "dsp/fft.hpp"
#include "io/json.hpp"
#include "io/sound.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

struct Flanged : Sandbox {
    Flanged() {
        BOOST_TEST_REQUIRE(shell("tvmeasure generate -o dry.wav --duration 5 && sox -R dry.wav -b 16 wet.wav flanger 1 "
                                 "4 0 100 0.9 sine 0 quadratic")
                               .exit_code == 0);
    }

    /// Requires SoX's own rate and delays.
    Json expect_the_flanger(const std::string& name) const {
        const auto run = shell("tvmeasure analyze '" + name + "' --dry dry.wav --json");
        BOOST_TEST_REQUIRE(run.exit_code == 0, name << ": " << run.out);
        auto result = Json::parse(run.out);
        BOOST_TEST(std::abs(result["lfos"][0]["rate_hz"].get<double>() - 0.9) < 1e-4, name);
        BOOST_TEST(std::abs(result["sweep"]["max"].get<double>() - 5) < 0.02, name);
        return result;
    }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(every_format_gives_the_clean_result, Flanged) {
    for (const std::string arguments :
         {"-b 8 a.wav gain 6", "-b 24 a.flac", "a.aiff", "a.w64", "-C 256 a.mp3", "-C 8 a.ogg", "-e float -b 64 a.WAV",
          "a.wav remix 0 1", "a.wav rate 44100", "a.wav pad 7.3 5", "a.wav trim 1.234", "-b 24 a.wav gain -50"}) {
        BOOST_TEST_REQUIRE(shell("sox -R wet.wav " + arguments).exit_code == 0);
        const auto name = arguments.substr(arguments.find("a."));
        BOOST_TEST(expect_the_flanger(name.substr(0, name.find(' ')))["warnings"].empty(), arguments);
    }
    write_bytes("Prise n° 1 \xE9.wav", read_bytes("wet.wav"));
    expect_the_flanger("Prise n° 1 \xE9.wav");
}

BOOST_FIXTURE_TEST_CASE(the_frames_of_a_lossy_coder_are_no_lfo, Flanged) {
    for (const std::string arguments : {"-C 128 a.mp3", "-C 3 a.ogg"}) {
        const auto run = shell("sox dry.wav " + arguments + " && tvmeasure analyze a.* --dry dry.wav --json; rm a.*");
        BOOST_TEST(Json::parse(run.out).at("lfos").empty(), run.out);
    }
}

BOOST_FIXTURE_TEST_CASE(a_lossy_file_shows_the_one_lfo_of_its_pedal, Sandbox) {
    for (const auto& [pedal, rate_hz, coding] :
         {std::tuple{"flanger", 0.4, "-C 96 lossy.mp3"}, std::tuple{"tremolo", 4.0, "-C 3 lossy.ogg"}}) {
        const auto run = shell(
            "rm -f *.wav lossy.*; tvmeasure generate --duration 6 -o dry.wav >/dev/null && "
            "tvmeasure render " +
            std::string(pedal) + " dry.wav -o wet.wav --lfo-rate " + std::to_string(rate_hz) +
            " >/dev/null && sox -R wet.wav " + coding + " && tvmeasure analyze lossy.* --dry dry.wav --json");
        const auto lfos = Json::parse(run.out).at("lfos");
        BOOST_TEST_REQUIRE(lfos.size() == 1, run.out);
        BOOST_CHECK_CLOSE(lfos[0].at("rate_hz").get<double>(), rate_hz, 0.2);
    }
}

BOOST_FIXTURE_TEST_CASE(a_damaged_header_is_read_past_with_a_warning, Flanged) {
    const auto whole = read_bytes("wet.wav");
    const auto with_sizes = [&](const std::string& riff, const std::string& data) {
        return std::string(whole).replace(4, 4, riff).replace(40, 4, data);
    };
    const std::string zero(4, '\0');
    const std::string unknown(4, '\xFF');
    for (const auto& bytes : {with_sizes(zero, zero), with_sizes(unknown, unknown),
                              with_sizes({"\x24\x10\0\0", 4}, {"\0\x10\0\0", 4}), whole.substr(0, 400'001)}) {
        write_bytes("crash.wav", bytes);
        BOOST_TEST(expect_the_flanger("crash.wav")["warnings"][0]["code"] == "damaged_file");
    }
}

BOOST_FIXTURE_TEST_CASE(an_unusable_file_is_refused_by_name_and_cause, Sandbox) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"true", "no such file"},
        {"touch bad.wav", "empty"},
        {"mkdir bad.wav", "folder"},
        {"mkfifo bad.wav", "pipe"},
        {"seq 999 > bad.wav", "not a readable sound file"},
        {"sox -n bad.wav synth 0.01 sine", "too short"},
        {"sox -n bad.wav trim 0 1", "silent"},
        {R"(tvmeasure generate -o bad.wav --duration 1; printf '\xff\xff\xff\xff\xff\xff\xff\xff' | dd of=bad.wav bs=1 seek=9000 conv=notrunc)",
         "NaN"}};
    for (const auto& [make, cause] : cases) {
        const auto run = shell("rm -rf bad.wav; " + make + "; tvmeasure analyze bad.wav -o out");
        BOOST_TEST(run.exit_code == 2, make);
        BOOST_TEST((contains(run.err, "error: bad.wav") && contains(run.err, cause)), run.err);
        BOOST_TEST(!std::filesystem::exists("out/result.json"));
    }
}

BOOST_FIXTURE_TEST_CASE(each_paper_has_a_probe_that_also_works_when_saved_on_windows, Sandbox) {
    int files = 0;
    for (const auto& entry : std::filesystem::directory_iterator(Path(TVMEASURE_SOURCE_DIR) / "signals")) {
        write_bytes("unix.toml", read_bytes(entry.path()));
        const auto run = shell(R"((printf '\xef\xbb\xbf'; sed 's/$/\r/' unix.toml) > windows.toml
            for name in unix windows; do tvmeasure generate --config $name.toml --duration 1 -o $name.wav || exit; done; cmp unix.wav windows.wav)");
        BOOST_TEST(run.exit_code == 0, entry.path() << run.err);
        BOOST_TEST(open_sound("unix.wav").channels[0]->duration_s() == 2);  // the command line overrides the file
        ++files;
    }
    BOOST_TEST(files >= 5);
}

BOOST_AUTO_TEST_CASE(a_decimal_comma_is_understood_unless_it_could_group_thousands) {
    BOOST_TEST(parse_number("0,5", "--x") == 0.5);
    BOOST_TEST(parse_number("-0,125", "--x") == -0.125);
    BOOST_TEST(parse_numbers("0,5;12", "--x") == std::vector({0.5, 12.0}));
    BOOST_TEST(
        contains(error_of([] { std::ignore = parse_number("48,000", "--sample-rate"); }), "--sample-rate: the comma"));
    for (const auto* const text : {"", "nan", "1e999", "30ms"})
        BOOST_TEST(contains(error_of([&] { std::ignore = parse_number(text, "--x"); }), "not a number"));
}

BOOST_AUTO_TEST_CASE(the_default_probe_is_kiiskis) {
    const auto probe = make_probe({.duration_s = 1, .lead_in_s = 0, .tail_s = 0})->all();
    std::vector<double> train(probe.size(), 1e-30);
    for (int n = 0; n < size_of(train); n += 1440) train[n] = 1;
    for (int section = 0; section < 64; ++section) {
        for (double before = 0, after = 0; double& sample : train) {
            after = -0.9 * sample + before + 0.9 * after;
            before = std::exchange(sample, after);
        }
    }
    const double gain =
        db_to_amplitude(-12) / std::abs(std::ranges::max(train, {}, [](double x) { return std::abs(x); }));
    double worst = 0;
    for (int n = 0; n < size_of(train); ++n) worst = std::max(worst, std::abs(probe[n] - gain * train[n]));
    BOOST_TEST(worst < 1e-6);
}

BOOST_AUTO_TEST_CASE(flat_chirps_are_flat_and_fit_their_period_at_any_setting) {
    for (const auto kind : {ChirpKind::allpass, ChirpKind::linear}) {
        for (const auto& [rate_hz, period_ms] : {std::pair(8'000, 30.0), {44'100, 5.0}, {192'000, 100.0}}) {
            const ProbeOptions options{.kind = kind,
                                       .sample_rate_hz = rate_hz,
                                       .duration_s = period_ms / 1000,
                                       .period_ms = period_ms,
                                       .lead_in_s = 0};
            const auto chirp = make_probe(options)->excerpt(0, options.period_samples());
            const auto spectrum = spectrum_of(chirp, size_of(chirp));
            const auto [weakest, strongest] =
                std::ranges::minmax(std::span(spectrum).subspan(4), {}, [](Complex bin) { return std::abs(bin); });
            BOOST_TEST(std::abs(weakest) > 0.8 * std::abs(strongest), name_of(kind) << " " << rate_hz);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_ramp_starts_down_and_ends_at_the_level) {
    const auto probe =
        make_probe(
            {.kind = ChirpKind::triangle, .duration_s = 3, .level_db = -6, .lead_in_s = 0, .tail_s = 0, .ramp_db = 20})
            ->all();
    BOOST_TEST(std::abs(amplitude_to_db(probe[360]) + 26) < 1e-3);
    BOOST_TEST(std::abs(amplitude_to_db(probe[99 * 1440 + 360]) + 6) < 1e-3);
    BOOST_TEST(contains(error_of([] { std::ignore = make_probe({.level_db = 3}); }), "--level-db is 3"));
}
