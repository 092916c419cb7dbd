#include <boost/test/unit_test.hpp>

#include "io/json.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "support/planted.hpp"
#include "support/sandbox.hpp"
#include "watch/live_line.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

constexpr int second = 24'000;  // keeps the tests short

ProbeOptions probe_of(double duration_s) {
    return {.sample_rate_hz = second, .duration_s = duration_s, .lead_in_s = 0, .tail_s = 0};
}

/// A little longer than the watch.
Audio dry_for(double duration_s) { return make_probe(probe_of(duration_s + 2))->all(); }

/// Returns a prepared pedal and loopback, 300 samples late.
class Replay final : public Stream {
public:
    Replay(Audio wet, Audio dry)
        : Stream({.name = "the replay", .sample_rate_hz = second, .is_live = false}),
          channels_{delayed(std::move(wet), 300), delayed(std::move(dry), 300)} {}

    int room() const override { return second - (played_ - collected_); }
    void play(std::span<const float> samples) override { played_ += size_of(samples); }

    int collect(std::span<float> frames) override {
        const int count = std::min(size_of(frames) / 2, played_ - collected_);
        for (int i = 0; i < 2 * count; ++i) frames[i] = channels_.at(i % 2).at(collected_ + i / 2);
        collected_ += count;
        return count;
    }

private:
    std::array<Audio, 2> channels_;
    int played_ = 0;
    int collected_ = 0;
};

using Readings = std::vector<LiveReading>;

Readings watch(Audio wet, Audio dry, double duration_s) {
    Replay stream(std::move(wet), std::move(dry));
    Readings readings;
    watch_pedal(stream, probe_of(duration_s), [&](const LiveReading& reading) { readings.push_back(reading); });
    return readings;
}

Audio through(Model model, double rate_hz, const Audio& dry, double phase_deg = 0) {
    model.lfos[0].rate_hz = rate_hz;
    model.lfos[0].phase_deg = phase_deg;
    return with_noise(render(model, dry, second), 50);
}

bool reads(const LiveReading& reading, double rate_hz) {
    return std::abs(reading.rate_hz.value_or(0) / rate_hz - 1) < 0.01;
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_rate_comes_within_two_cycles_and_a_second_and_is_never_wrong) {
    using enum Effect;
    for (const auto& [effect, rate_hz] :
         {std::pair(phaser, 1.7), {flanger, 0.6}, {chorus, 6.1}, {vibrato, 3}, {tremolo, 9}}) {
        const double due_s = 2 / rate_hz + 1;
        const auto dry = dry_for(due_s + 0.5);
        for (const auto& reading : watch(through(builtin_pedal(effect), rate_hz, dry, 40), dry, due_s + 0.5)) {
            BOOST_TEST((reads(reading, rate_hz) || (!reading.rate_hz && reading.time_s < due_s)),
                       name_of(effect) << " at " << rate_hz << " Hz: " << live_line(reading, 80));
        }
    }
}

BOOST_AUTO_TEST_CASE(a_fast_square_keeps_its_rate_once_three_seconds_are_heard) {
    const auto dry = dry_for(6);
    for (const auto& reading : watch(through(pedal(Effect::tremolo, {1, 0, Shape::square}, 0.3, 1), 8, dry), dry, 6)) {
        if (reading.time_s > 3.5) BOOST_TEST(std::abs(reading.rate_hz.value_or(0) / 8 - 1) < 0.004, reading.time_s);
    }
}

BOOST_AUTO_TEST_CASE(a_turned_knob_is_followed_as_quickly_with_no_rate_in_between) {
    constexpr double turn_s = 4;
    const auto dry = dry_for(7);
    for (const auto& [before_hz, after_hz] : {std::pair(1.0, 1.3), {0.7, 4.0}}) {
        auto wet = through(plain_phaser(1), before_hz, dry);
        const auto after = through(plain_phaser(1), after_hz, dry, 360 * (before_hz - after_hz) * turn_s);
        std::copy(after.begin() + 4 * second, after.end(), wet.begin() + 4 * second);
        for (const auto& reading : watch(wet, dry, 7)) {
            const bool may_lag = reading.time_s < turn_s + 2 / after_hz + 1;
            BOOST_TEST((reads(reading, after_hz) || (may_lag && (!reading.rate_hz || reads(reading, before_hz)))),
                       before_hz << " to " << after_hz << " Hz: " << live_line(reading, 80));
        }
    }
}

BOOST_AUTO_TEST_CASE(the_sweep_and_the_level_are_those_of_the_pedal) {
    const auto dry = dry_for(6);
    const auto last = watch(through(pedal(Effect::tremolo, {2}, 0.25, 0.5), 2, dry), dry, 6).back();
    BOOST_TEST((last.effect == Effect::tremolo));
    BOOST_TEST(std::abs(last.sweep.value_or(Sweep{}).min + 12) < 0.3);
    BOOST_TEST(std::abs(last.sweep.value_or(Sweep{}).max + 6) < 0.3);
    BOOST_TEST(std::abs(last.level_db.value_or(0) + 18) < 0.3);
    BOOST_TEST(std::abs(last.gain_db.value_or(0) - power_to_db(square(0.375) + square(0.125) / 2)) < 0.2);
    for (const int columns : {0, 5, 20, 40}) BOOST_TEST(size_of(live_line(last, columns)) <= columns);
    BOOST_TEST(live_line(last, 10) == "2.000 Hz");
}

BOOST_AUTO_TEST_CASE(bypass_silence_clipping_and_lost_samples_are_named) {
    auto dry = dry_for(8);
    for (const auto& reading : watch(with_hum(with_noise(dry, 40), 150, 0.003), dry, 8)) {
        BOOST_TEST(!reading.rate_hz.has_value());
        if (reading.time_s > 4) BOOST_TEST(name_of(reading.status) == "no_modulation");
    }
    BOOST_TEST(name_of(watch(Audio(dry.size()), dry, 3).back().status) == "silent");

    auto wet = through(plain_phaser(1), 1.5, dry);
    auto loud = wet;
    for (float& sample : loud) sample = std::clamp(8 * sample, -1.0F, 1.0F);
    BOOST_TEST(has_warning(watch(loud, dry, 3).back().warnings, "clipping"));

    for (Audio* channel : {&wet, &dry})
        channel->erase(channel->begin() + 4 * second, channel->begin() + 4 * second + 700);
    const auto readings = watch(wet, dry, 8);
    BOOST_TEST(has_warning(readings.at(5 * readings_per_s).warnings, "dropout"));
    for (const auto& reading : readings) BOOST_TEST((!reading.rate_hz || reads(reading, 1.5)), live_line(reading, 80));
    BOOST_TEST(reads(readings.back(), 1.5));
}

BOOST_FIXTURE_TEST_CASE(json_is_an_object_on_each_line_and_the_rate_is_null_until_known, Sandbox) {
    const auto outcome = shell("tvmeasure watch --simulate flanger --lfo-rate 1.3 --duration 4 --json");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    std::vector<Json> lines;
    std::istringstream text(outcome.out);
    for (std::string line; std::getline(text, line);) lines.push_back(Json::parse(line));
    BOOST_TEST_REQUIRE(size_of(lines) == 4 * readings_per_s);
    BOOST_TEST(lines.front().at("rate_hz").is_null());
    BOOST_TEST(std::abs(lines.back().at("rate_hz").get<double>() - 1.3) < 0.003);
    BOOST_TEST(shell("tvmeasure watch --simulate flanger --lfo-rate 0.1 --duration 2").exit_code == 1);
    BOOST_TEST(contains(shell("tvmeasure watch").err, "--device"));
}
