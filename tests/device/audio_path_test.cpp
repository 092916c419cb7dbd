// The way from the probe through the rings to the file, against a driver on a thread of its own.
// CI runs this program under ThreadSanitizer.
#include <boost/test/unit_test.hpp>
#include <deque>
#include <thread>

#include "capture/take_length.hpp"
#include "core/interrupt.hpp"
#include "core/parallel.hpp"
#include "device/duplex_buffer.hpp"
#include "dsp/vector.hpp"
#include "io/sound_writer.hpp"
#include "model/builtin.hpp"
#include "model/render.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

constexpr int rate_hz = 8000;
constexpr int block = 250;
constexpr int latency = 1250;  // more than five chirps

std::shared_ptr<DuplexBuffer> make_buffer(const DuplexBuffer::Layout& layout = {}, int capacity = 1 << 20) {
    return std::make_shared<DuplexBuffer>(StreamFormat{"fake", rate_hz, layout.wiring.take_channels()}, layout,
                                          capacity);
}

/// Calls back at up to 30 times real time, with a tremolo on channel 1 and a cable on channel 2.
std::jthread start_driver(const std::shared_ptr<DuplexBuffer>& buffer) {
    return std::jthread([=](const std::stop_token& stop) {
        Model tremolo = builtin_pedal(Effect::tremolo);
        tremolo.lfos[0].rate_hz = 1;
        Renderer pedal(tremolo, rate_hz);
        std::deque<float> cables(2 * latency);
        std::vector<float> output(2 * block);
        while (!stop.stop_requested()) {
            const std::vector<float> input(cables.begin(), cables.begin() + 2 * block);
            cables.erase(cables.begin(), cables.begin() + 2 * block);
            buffer->process(input.data(), output.data(), block);
            auto wet = channel_of(output, 2, 0);
            pedal.process(wet);
            for (int j = 0; j < block; ++j) cables.insert(cables.end(), {wet[j], output[2 * j + 1]});
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    });
}

void warm_up(DuplexBuffer& buffer, int channels = 2) {
    std::vector<float> frames(rate_hz * channels);
    buffer.process(frames.data(), frames.data(), rate_hz);
    buffer.collect(frames);
}

SignalPtr probe_of(double duration_s) { return make_probe({.sample_rate_hz = rate_hz, .duration_s = duration_s}); }

struct Fixture : Sandbox {
    Fixture() { limit_threads(1); }  // ThreadSanitizer cannot see into oneTBB's scheduler
    ~Fixture() { interrupt_requested = false; }

    std::shared_ptr<DuplexBuffer> buffer = make_buffer();
    RecordingOptions options{.take = "take.wav", .probe = "probe.wav"};
};

}  // namespace

BOOST_AUTO_TEST_CASE(only_the_chosen_sockets_are_used) {
    const auto buffer = make_buffer({.wiring = {3, 4, 1, 2}, .inputs = 4, .outputs = 4});
    warm_up(*buffer, 4);
    buffer->play(std::vector{0.5F, 0.5F});
    const std::vector<float> input{1, 2, 3, 4};
    std::vector<float> output(4, 9);
    buffer->process(input.data(), output.data(), 1);
    BOOST_TEST(output == (std::vector<float>{0.5, 0, 0.5, 0}));
    std::vector<float> frame(2);
    BOOST_TEST(buffer->collect(frame) == 1);
    BOOST_TEST(frame == (std::vector<float>{4, 2}));

    buffer->stop();
    buffer->process(input.data(), output.data(), 1);
    BOOST_TEST(peak_of(output) == 0);
}

BOOST_AUTO_TEST_CASE(samples_after_a_stall_keep_their_time) {
    const auto buffer = make_buffer({.wiring = {.has_loopback = false}, .inputs = 1, .outputs = 1}, 4);
    warm_up(*buffer, 1);
    const std::vector<float> count{1, 2, 3, 4, 5, 6, 7, 8};
    std::vector<float> played(8);
    std::vector<float> recorded(8, 9);
    buffer->play(std::span(count).first(4));
    buffer->process(count.data(), played.data(), 6);  // two more than the rings hold
    buffer->collect(recorded);
    buffer->play(std::span(count).last(4));
    buffer->process(&count[6], &played[6], 2);
    buffer->collect(std::span(recorded).last(4));
    const std::vector<float> with_gap{1, 2, 3, 4, 0, 0, 7, 8};
    BOOST_TEST(played == with_gap);
    BOOST_TEST(recorded == with_gap);
    BOOST_TEST(buffer->first_gap().value_or(-1) == 4);
}

BOOST_FIXTURE_TEST_CASE(the_loopback_equals_the_probe_from_sample_zero, Fixture) {
    const auto driver = start_driver(buffer);
    const auto probe = probe_of(3);
    const Recording recording = record_take(buffer, probe, options);
    BOOST_TEST(std::abs(recording.round_trip.latency_samples.value_or(0) - latency) < 0.05);
    BOOST_TEST(recording.warnings.empty());
    BOOST_TEST(open_sound("take.wav").channels[loopback_channel]->all() == probe->all());
}

BOOST_FIXTURE_TEST_CASE(a_train_that_ends_early_is_saved_as_it_was_played, Fixture) {
    const ProbeOptions longest{.sample_rate_hz = rate_hz, .duration_s = 3000};
    TakeLength length(longest, {});
    options.watch = [&](const TakeInProgress& take) { length.watch(take); };
    const auto driver = start_driver(buffer);
    const Recording recording = record_take(buffer, make_probe(longest), options);
    BOOST_TEST(length.is_settled());
    BOOST_TEST(recording.duration_s < longest.duration_s);
    BOOST_TEST(open_sound("take.wav").channels[loopback_channel]->all() == open_sound("probe.wav").channels[0]->all());
}

BOOST_FIXTURE_TEST_CASE(a_device_that_stops_is_named_and_the_take_kept, Fixture) {
    options.playthrough.patience_s = 1;
    std::jthread driver = start_driver(buffer);
    options.watch = [&](const TakeInProgress& take) {
        if (take.playthrough.recorded() > 2 * rate_hz) driver.request_stop();
    };
    BOOST_TEST(contains(error_of([&] { (void)record_take(buffer, probe_of(600), options); }), "\"fake\" stopped"));
    BOOST_TEST(open_sound("take.wav").length() > 2 * rate_hz);
    BOOST_TEST(open_sound("take.wav").warnings.empty());
}

BOOST_FIXTURE_TEST_CASE(an_interrupt_keeps_the_take_with_its_probe, Fixture) {
    options.watch = [](const TakeInProgress& take) { interrupt_requested = take.playthrough.recorded() > rate_hz; };
    const auto driver = start_driver(buffer);
    BOOST_CHECK_THROW((void)record_take(buffer, probe_of(600), options), Interrupted);
    BOOST_TEST(open_sound("take.wav").length() > rate_hz);
    BOOST_TEST(open_sound("probe.wav").length() == open_sound("take.wav").length());
    BOOST_TEST(contains(error_of([&] { check_destination(options); }), "--force"));
}

BOOST_FIXTURE_TEST_CASE(a_warning_about_the_device_stays_with_the_take, Fixture) {
    const StreamFormat format{.name = "fake", .sample_rate_hz = rate_hz, .warnings = {{"resampled_device", "Maybe."}}};
    buffer = std::make_shared<DuplexBuffer>(format, DuplexBuffer::Layout{});
    const auto driver = start_driver(buffer);
    BOOST_TEST(has_warning(record_take(buffer, probe_of(1), options).warnings, "resampled_device"));
}

BOOST_FIXTURE_TEST_CASE(no_other_output_replaces_a_take_or_its_probe, Fixture) {
    const auto driver = start_driver(buffer);
    (void)record_take(buffer, probe_of(1), options);
    for (const char* const name : {"take.wav", "probe.wav"}) {
        StagedFiles files;
        BOOST_TEST(contains(error_of([&] { write_sound(files, name, {probe_of(1)}); }), "recorded take"), name);
    }
}

}  // namespace tvm::test
