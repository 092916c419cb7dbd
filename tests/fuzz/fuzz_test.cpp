// Each case is a fuzz target: a spoilt input is refused with an `Error`, or else gives a sane result.
// As a test it runs a few fixed seeds. scripts/fuzz sets the two variables below to run it for long.
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <chrono>
#include <sstream>

#include "analysis/analyze.hpp"
#include "apps/tvmeasure/parser.hpp"
#include "apps/tvmeasure/present.hpp"
#include "apps/tvmeasure/probe_flags.hpp"
#include "core/text.hpp"
#include "dataset/manifest.hpp"
#include "fuzz/mutator.hpp"
#include "io/chunks.hpp"
#include "io/sound_writer.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "report/result_json.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

constexpr int hang_s = 120;  // SIGALRM then fails the case

std::uint64_t setting(const char* name) {
    const char* const value = std::getenv(name);
    return value != nullptr ? std::stoull(value) : 0;
}

/// Keeps `bytes` in the sandbox, which a crash leaves behind.
std::string saved(std::string bytes, const Path& path = "input") {
    std::filesystem::remove(path);  // truncating it would make the file system flush
    write_bytes(path, bytes);
    return bytes;
}

void fuzz(int quick_rounds, const std::function<void(Mutator&)>& target) {
    const std::chrono::seconds duration(setting("TVMEASURE_FUZZ_SECONDS"));
    const auto end = std::chrono::steady_clock::now() + duration;
    int rounds = 0;
    int accepted = 0;
    for (; rounds < quick_rounds || std::chrono::steady_clock::now() < end; ++rounds) {
        const auto seed = setting("TVMEASURE_FUZZ_SEED") + rounds;
        saved(std::to_string(seed), "seed");
        BOOST_TEST_INFO_SCOPE("seed " << seed);
        Mutator mutator(seed);
        alarm(hang_s);
        try {
            target(mutator);
            ++accepted;
        } catch (const Error&) {  // NOLINT(bugprone-empty-catch): a refusal
        } catch (const std::exception& error) {
            BOOST_ERROR("not an Error: " << error.what());
        }
    }
    alarm(0);
    BOOST_TEST(accepted > 0, "every input was refused, so nothing behind the checks was tried");
    BOOST_TEST_MESSAGE(boost::unit_test::framework::current_test_case().p_name.get()
                       << ": " << rounds << " inputs, " << accepted << " accepted");
}

/// The samples of a stored format, which are in tests/formats.
std::vector<Json> samples_of(const std::string& format) {
    std::vector<Path> paths;
    for (const auto& file : std::filesystem::directory_iterator(TVMEASURE_SOURCE_DIR "/tests/formats")) {
        if (file.path().filename().string().starts_with(format)) paths.push_back(file.path());
    }
    std::ranges::sort(paths);
    std::vector<Json> samples;
    samples.reserve(paths.size());
    for (const auto& path : paths) samples.push_back(Json::parse(read_bytes(path)));
    return samples;
}

bool all_finite(const std::vector<float>& samples) {
    return std::ranges::all_of(samples, [](float sample) { return std::isfinite(sample); });
}

bool all_finite(const Json& json) {
    if (json.is_structured()) return std::ranges::all_of(json, [](const Json& item) { return all_finite(item); });
    return !json.is_number() || std::isfinite(json.get<double>());
}

void check_presentable(const Measurement& measurement) {
    BOOST_TEST(all_finite(result_json(measurement)));
    BOOST_TEST(!summary_csv(summarise({{measurement, "", 0.0}, {measurement, "", 1.0}})).empty());
    BOOST_TEST(!answer_text(answer_of(measurement)).empty());
}

constexpr int effects_with_an_lfo = static_cast<int>(Effect::wah) + 1;

Model any_pedal(Mutator& mutator) { return builtin_pedal(static_cast<Effect>(mutator.below(effects_with_an_lfo))); }

std::vector<float> noise(Mutator& mutator, int count) {
    std::vector<float> samples(count);
    for (float& sample : samples) sample = as_float(mutator.between(-0.3, 0.3));
    return samples;
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(models, Sandbox) {
    auto valid = samples_of("model");
    for (int i = 0; i < effects_with_an_lfo; ++i) {
        valid.push_back(Json::parse(model_text(builtin_pedal(static_cast<Effect>(i)))));
    }
    fuzz(300, [&](Mutator& mutator) {
        const Model model = parse_model(saved(mutator.json(mutator.one_of(valid))), "input");
        BOOST_TEST(all_finite(render(model, noise(mutator, 4000), mutator.one_of<int>({8000, 44'100, 768'000}))));
    });
}

BOOST_FIXTURE_TEST_CASE(results, Sandbox) {
    const auto stored = samples_of("result");
    fuzz(500, [&](Mutator& mutator) {
        const Json json = parse_json(saved(mutator.json(mutator.one_of(stored))), "input");
        check_presentable(measurement_from(Field(json, "input")));
    });
}

BOOST_FIXTURE_TEST_CASE(manifests, Sandbox) {
    const Json valid = Json::parse(manifest_text({.session_file = "session.wav",
                                                  .music_files = {"music.wav"},
                                                  .length = 100'000,
                                                  .train = {.sample_rate_hz = 8000, .duration_s = 2},
                                                  .train_starts = {0, 34'000, 68'000},
                                                  .stretches = {{24'000, 10'000}, {58'000, 10'000}}}));
    fuzz(500, [&](Mutator& mutator) {
        const Manifest manifest = parse_manifest(saved(mutator.json(valid)), "input");
        BOOST_TEST(manifest.train_starts.size() == manifest.stretches.size() + 1);
        for (const auto& stretch : manifest.stretches) {
            BOOST_TEST((stretch.start >= 0 && stretch.length > 0 && stretch.start + stretch.length <= manifest.length));
        }
        BOOST_TEST(all_finite(make_probe(manifest.train)->excerpt(0, 10'000)));
    });
}

BOOST_FIXTURE_TEST_CASE(sound_headers, Sandbox) {
    std::vector<std::string> files;
    const auto probe = make_probe({.sample_rate_hz = 8000, .duration_s = 0.2, .lead_in_s = 0, .tail_s = 0});
    for (const char* name : {"valid.wav", "valid.rf64", "valid.w64", "valid.aiff", "valid.caf"}) {
        StagedFiles staged;
        write_sound(staged, name, {probe, probe}, {Origin::simulated});
        staged.commit();
        files.push_back(read_bytes(name));
    }
    for (const char* coding : {"-b 8", "-b 16 -B", "-b 24", "-e ima-adpcm"}) {  // 24 bits have an extensible header
        BOOST_TEST_REQUIRE(shell(fmt::format("sox -R valid.wav {} other.wav", coding)).exit_code == 0);
        files.push_back(read_bytes("other.wav"));
    }
    fuzz(1000, [&](Mutator& mutator) {
        const auto spoilt = [&] { return mutator.bytes(mutator.one_of(files), 200); };
        std::istringstream input(saved(spoilt() + (mutator.one_in(4) ? spoilt() : "")));
        const auto file_bytes = std::ssize(input.str()) + mutator.one_of<std::int64_t>({0, 0, 5'000'000'000});
        for (const auto& audio : bare_audio(input, file_bytes)) {
            BOOST_TEST((audio.bytes >= 0 && audio.offset + audio.bytes <= file_bytes));
        }
        BOOST_TEST(all_finite(open_sound("input").channels.back()->all()));
    });
}

BOOST_FIXTURE_TEST_CASE(compressed_streams, Sandbox) {
    std::vector<std::string> files;
    for (const char* output : {"-C 32 -t mp3", "-c 2 -C -4.2 -t mp3", "-t ogg", "-c 2 -t ogg", "-b 16 -t flac"}) {
        BOOST_TEST_REQUIRE(
            shell(fmt::format("sox -R -n -r 16000 {} valid synth 0.5 noise gain -9", output)).exit_code == 0);
        files.push_back(read_bytes("valid"));
    }
    fuzz(100, [&](Mutator& mutator) {
        const auto next_part = [&] {
            return mutator.one_in(2) ? mutator.bytes(mutator.one_of(files)) : mutator.one_of(files);
        };
        auto bytes = next_part();
        while (mutator.one_in(2)) bytes += next_part();
        saved(bytes);
        BOOST_TEST(all_finite(open_sound("input").channels.back()->all()));
    });
}

BOOST_FIXTURE_TEST_CASE(flag_lists, Sandbox) {
    fuzz(2000, [](Mutator& mutator) {
        const auto valid = mutator.one_of<std::string>({"0,25,50", "0,5;1,5", " -1e3 , +2.5", "48000"});
        for (const double number : parse_numbers(saved(mutator.bytes(valid)), "--list")) {
            BOOST_TEST(std::isfinite(number));
        }
    });
}

BOOST_FIXTURE_TEST_CASE(config_files, Sandbox) {
    fuzz(200, [](Mutator& mutator) {
        ProbeOptions probe{.duration_s = 1};
        AnalysisOptions analysis;
        app::Command command{.name = "fuzz", .run = [] { return app::Exit::done; }, .takes_config = true};
        command.add(app::probe_flags(probe));
        command.add(app::analysis_flags(analysis));

        auto text = fmt::format("# A probe\nkind = \"{}\"\nrate-range-hz = {}\nexport_response = true\n",
                                name_of(static_cast<ChirpKind>(mutator.below(size_of(names_of<ChirpKind>)))),
                                mutator.one_of<std::string>({"[0.5, 2]", "[\n0.5, # low\n2_0]", "0,5; 2", "'''1,2'''",
                                                             R"("1,\u0032")", "[{a.b = 1979-05-27T07:32:00Z}]"}));
        const std::vector<std::pair<std::string, double>> numbers{
            {"sample-rate", 8000}, {"period-ms", 30},     {"level-db", -12}, {"lead-in", 0.1}, {"ramp-db", 10},
            {"sections", 8},       {"coefficient", -0.5}, {"from-hz", 20},   {"to-hz", 2000},  {"fade-ms", 1}};
        for (const auto& [key, value] : numbers) {
            text += fmt::format("{} = {}\n", key, mutator.one_in(6) ? mutator.number_like(value) : value);
        }
        saved(mutator.one_in(2) ? mutator.bytes(text) : text);
        const std::array arguments{"fuzz", "--config", "input"};
        BOOST_TEST(app::parse(command, arguments) == &command);
        BOOST_TEST(all_finite(make_probe(probe)->excerpt(0, 20'000)));
    });
}

BOOST_FIXTURE_TEST_CASE(damaged_audio, Sandbox) {
    fuzz(12, [](Mutator& mutator) {
        const int rate_hz = mutator.one_of<int>({8000, 8000, 22'050, 48'000});
        const ProbeOptions probe{.kind = static_cast<ChirpKind>(mutator.below(size_of(names_of<ChirpKind>))),
                                 .sample_rate_hz = rate_hz,
                                 .duration_s = mutator.between(0.1, 3),
                                 .period_ms = mutator.one_of<double>({2, 10, 30, 30, 100}),
                                 .lead_in_s = mutator.one_of<double>({0, 0.2}),
                                 .tail_s = mutator.one_of<double>({0, 0.2})};
        const auto dry = mutator.one_in(5) ? noise(mutator, 2 * rate_hz) : make_probe(probe)->all();
        Model pedal = any_pedal(mutator);
        pedal.lfos[0].rate_hz = mutator.between(0, 6);
        std::vector signals{render(pedal, dry, rate_hz), dry, dry};  // the pedal, the loopback and the dry file
        for (int faults = 1 + mutator.below(4); faults > 0; --faults) {
            const int seed = mutator.below(1 << 30);
            for (auto& signal : signals) {
                if (mutator.one_in(2)) Mutator(seed).sound(signal);
            }
        }
        for (auto& signal : signals) signal.resize(std::max<std::size_t>(signal.size(), 1));  // as in any opened file
        signals[1].resize(signals[0].size());

        Sound take{"take", {make_signal(signals[0], rate_hz)}};
        if (mutator.one_in(2)) take.channels.push_back(make_signal(signals[1], rate_hz));
        std::optional<Sound> played;
        if (!mutator.one_in(3)) played = Sound{"dry", {make_signal(signals[2], mutator.one_in(8) ? 11'025 : rate_hz)}};
        const bool is_reported = mutator.one_in(8);
        const Measurement measurement = analyze(take, played, {.export_response = is_reported});
        check_presentable(measurement);
        if (is_reported) write_report(measurement, "report", {.plot_format = PlotFormat::svg});
    });
}

}  // namespace tvm::test
