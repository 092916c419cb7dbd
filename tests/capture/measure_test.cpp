#include <boost/test/unit_test.hpp>
#include <deque>

#include "capture/recorder.hpp"
#include "capture/simulated_stream.hpp"
#include "capture/take_length.hpp"
#include "capture/wiring_check.hpp"
#include "core/error.hpp"
#include "io/json.hpp"
#include "model/builtin.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

using Fault = std::function<void(float& pedal, float& loopback)>;

/// A simulated phaser with a fault in its wiring.
class FaultyStream final : public Stream {
public:
    explicit FaultyStream(Fault fault) : Stream({"faulty", 48'000, 2, 0, false}), fault_(std::move(fault)) {}

    int room() const override { return sound_.room(); }
    void play(std::span<const float> samples) override { sound_.play(samples); }
    int collect(std::span<float> frames) override {
        const int count = sound_.collect(frames);
        for (int i = 0; i < count; ++i) fault_(frames[2 * i], frames[2 * i + 1]);
        return count;
    }

private:
    SimulatedStream sound_{builtin_pedal(Effect::phaser), 48'000};
    Fault fault_;
};

std::string verdict_on(const Fault& fault) {
    FaultyStream stream(fault);
    Warnings warnings;
    const auto error = error_of([&] { warnings = check_wiring(stream, {}, {}).warnings; });
    return warnings.empty() ? error : "warning: " + warnings.front().code;
}

Fault hiss_on(int channel) {
    return [channel, random = std::mt19937(1)](float& pedal, float& loopback) mutable {
        (channel == pedal_channel ? pedal : loopback) = std::normal_distribution<float>(0, 0.003F)(random);
    };
}

Json result_of(const Outcome& outcome) {
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.out << outcome.err);
    return Json::parse(outcome.out);
}

double rate_error(const Json& result, double rate_hz) {
    return std::abs(result.at("lfos").at(0).at("rate_hz").get<double>() / rate_hz - 1);
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_check_names_the_cable_or_the_knob) {
    const auto echo = [past = std::deque<float>(400)](float& /*pedal*/, float& loopback) mutable {
        past.push_back(loopback += 0.5F * past.front());
        past.pop_front();
    };
    const std::vector<std::pair<Fault, std::string>> faults{
        {[](float&, float&) {}, "no error"},
        {[](float& pedal, float& loopback) { pedal = loopback; }, "no error"},  // the pedal is bypassed
        {[](float& pedal, float& loopback) { pedal = loopback = 0; }, "permissions"},
        {hiss_on(pedal_channel), "nothing comes back from the pedal"},
        {hiss_on(loopback_channel), "nothing comes back from the loopback"},
        {[](float& pedal, float&) { pedal = std::clamp(10 * pedal, -1.0F, 1.0F); }, "clipping; input 1"},
        {[](float&, float& loopback) { loopback = std::clamp(10 * loopback, -1.0F, 1.0F); }, "clipping; input 2"},
        {[](float& pedal, float&) { pedal *= 0.001F; }, "too quiet"},
        {[](float& pedal, float&) { pedal *= 0.01F; }, "warning: low_level"},
        {[](float& pedal, float& loopback) { std::swap(pedal, loopback); }, "--return 2 --loopback-return 1"},
        {echo, "direct monitoring"},
    };
    for (const auto& [fault, expected] : faults) {
        const auto verdict = verdict_on(fault);
        BOOST_TEST(contains(verdict, expected), verdict << " lacks " << expected);
    }
}

BOOST_FIXTURE_TEST_CASE(a_dead_loopback_leaves_the_latency_to_the_pedal, Sandbox) {
    const auto recording = record_take(std::make_shared<FaultyStream>(hiss_on(loopback_channel)),
                                       make_probe({.duration_s = 3}), {.take = "take.wav"});
    BOOST_TEST(has_warning(recording.warnings, "latency_estimated"));
    // A phaser's own delay is a few milliseconds at most.
    BOOST_TEST(std::abs(recording.round_trip.latency_samples.value_or(0) / 48 - SimulatedStream::latency_ms) < 3);
}

BOOST_FIXTURE_TEST_CASE(each_simulated_pedal_is_recognised_without_a_warning, Sandbox) {
    for (const std::string pedal : {"phaser", "flanger", "chorus", "vibrato", "tremolo", "wah"}) {
        const auto result = result_of(shell("tvmeasure measure -o out --json --lfo-rate 1.3 --simulate " + pedal));
        BOOST_TEST(result.at("effect").get<std::string>() == pedal);
        BOOST_TEST(rate_error(result, 1.3) < 1e-4, pedal);  // the accuracy promised for a clean take
        BOOST_TEST(result.at("warnings").empty(), pedal << result.at("warnings"));
    }
}

BOOST_FIXTURE_TEST_CASE(the_length_suits_the_lfo_up_to_the_limit, Sandbox) {
    const auto seconds_for = [&](double rate_hz, const std::string& more = "") {
        const auto line = fmt::format(
            "tvmeasure measure -o out --json --simulate phaser --sample-rate 22050 --lfo-rate {} {}", rate_hz, more);
        BOOST_TEST(rate_error(result_of(shell(line)), rate_hz) < 1e-3);
        return open_sound("out/take.wav").channels[0]->duration_s();
    };
    BOOST_TEST(seconds_for(2) < 20);
    const double slow_s = seconds_for(0.05);
    BOOST_TEST((slow_s > 80 && slow_s < 110), slow_s);  // four cycles, and at most one look more
    BOOST_TEST(seconds_for(0.05, "--max-duration 50") == 51);
}

BOOST_AUTO_TEST_CASE(a_rate_that_appears_late_must_be_seen_twice) {
    const Measurement slow{.duration_s = 12, .status = Status::inconclusive};
    const Measurement fast{.duration_s = 15, .status = Status::measured, .lfos = {{.rate_hz = 6, .cycles_seen = 90}}};
    BOOST_TEST(has_seen_enough(fast, std::nullopt));
    BOOST_TEST(!has_seen_enough(fast, slow));
    BOOST_TEST(has_seen_enough(fast, fast));
}

BOOST_FIXTURE_TEST_CASE(a_failed_check_leaves_no_folder, Sandbox) {
    BOOST_TEST(contains(shell("tvmeasure measure --simulate wah --level-db -100 -o new/out").err, "--no-check"));
    BOOST_TEST(!std::filesystem::exists("new"));
}

BOOST_FIXTURE_TEST_CASE(a_config_file_sets_the_probe_and_the_command_line_overrides_it, Sandbox) {
    const auto result = result_of(
        shell("tvmeasure measure -o out --json --simulate phaser --lfo-rate 2 --no-loopback --duration 3 --config "
              "$SOURCE/signals/wright-2020.toml"));
    BOOST_TEST(std::abs(result.at("probe").at("period_samples").get<double>() - 1323) < 0.1);
    BOOST_TEST(open_sound("out/take.wav").length() == 4 * 44'100);
    BOOST_TEST(contains(result.at("warnings").dump(), "less sure"));
}

BOOST_FIXTURE_TEST_CASE(each_knob_position_is_asked_for_and_the_law_recovered, Sandbox) {
    const auto outcome =
        shell("yes '' | tvmeasure measure -o out --json --simulate phaser --lfo-rate 1 --duration 5 --knob 0,25,50");
    const auto knob = result_of(outcome).at("knob");
    BOOST_TEST(contains(outcome.err, "Set the knob to 25"));
    BOOST_TEST(knob.at("law").get<std::string>() == "exponential");
    BOOST_TEST(std::abs(knob.at("b").get<double>() * 50 / std::log(4) - 1) < 1e-3);  // the simulated knob's two octaves
    BOOST_TEST(contains(read_bytes("out/summary.csv"), "knob-25"));
    BOOST_TEST(open_sound("out/knob-50/take.wav").channels.size() == 2);
}

BOOST_FIXTURE_TEST_CASE(a_simulation_replaces_its_own_kind_but_never_a_recording, Sandbox) {
    const std::string simulate = "tvmeasure measure -o out --simulate tremolo --lfo-rate 3 --duration 2";
    BOOST_TEST(shell(simulate + " && cp out/take.wav first.wav && " + simulate).exit_code == 0);
    BOOST_TEST((read_bytes("out/take.wav") == read_bytes("first.wav")));

    shell("tvmeasure generate -o mine.wav && cp mine.wav out/take.wav");  // unmarked, as from another recorder
    const auto refusal = shell(simulate);
    BOOST_TEST(refusal.exit_code == 2);
    BOOST_TEST(contains(refusal.err, "--force"));
    BOOST_TEST((read_bytes("out/take.wav") == read_bytes("mine.wav")));
    BOOST_TEST(shell(simulate + " --force").exit_code == 0);
}

}  // namespace tvm::test
