// Which devices, channels and sample rate a stream gets, for lists of devices as each system gives them.
#include <portaudio.h>

#include <boost/test/unit_test.hpp>
#include <cerrno>

#include "device/alsa_rate.hpp"
#include "device/open_failure.hpp"
#include "device/route.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

const std::vector<Device> listed = with_distinct_names({{"rig_alsa", "ALSA", 2, 2},
                                                        {"rig", "JACK", 2, 2},
                                                        {"USB Box", "Core Audio", 0, 2},
                                                        {"USB Box", "Core Audio", 2, 0},
                                                        {"Line (Scarlett)", "MME", 2, 0},
                                                        {"Speakers (Scarlett)", "MME", 0, 2},
                                                        {"Line (Scarlett)", "Windows WASAPI", 2, 0},
                                                        {"Speakers (Scarlett)", "Windows WASAPI", 0, 2},
                                                        {"Twin", "Core Audio", 2, 2},
                                                        {"Twin", "Core Audio", 2, 2}});

bool picks(const DeviceOptions& options, int output, int input) {
    const Route route = pick_route(listed, options);
    return route.output == output && route.input == input;
}

std::string refusal(const DeviceOptions& options) {
    return error_of([&] { std::ignore = pick_route(listed, options); });
}

StreamPlan plan_for(const std::string& host_api, int output_hz, int input_hz, const Wiring& wiring = {}) {
    return plan_stream({"out", host_api, 0, 8, output_hz}, {"in", host_api, 6, 0, input_hz}, wiring, 48'000,
                       [](Direction /*direction*/, int wanted_hz) { return wanted_hz; });
}

}  // namespace

BOOST_AUTO_TEST_CASE(an_exact_name_wins_over_a_part_and_doubt_gives_the_list) {
    BOOST_TEST(picks({"rig"}, 1, 1));
    BOOST_TEST(picks({"ALS"}, 0, 0));
    BOOST_TEST(picks({"Twin"}, 8, 8));
    BOOST_TEST(picks({"Twin #2"}, 9, 9));
    BOOST_TEST(contains(refusal({"Scarlett"}), "Speakers (Scarlett) (MME)\n  Speakers (Scarlett) (Windows WASAPI)"));
    BOOST_TEST(contains(refusal({"1"}), "rig_alsa"));
    BOOST_TEST(contains(refusal({.name = "rig", .host_api = "ASIO"}), "--host-api"));
}

BOOST_AUTO_TEST_CASE(one_name_picks_an_output_and_an_input_of_one_host_api) {
    BOOST_TEST(picks({"USB Box"}, 2, 3));
    BOOST_TEST(picks({"USB Box", "USB Box"}, 2, 3));
    BOOST_TEST(picks({.name = "scarlett", .host_api = "wasapi"}, 7, 6));
    BOOST_TEST(picks({"Speakers (Scarlett) (MME)", "Line"}, 5, 4));
    BOOST_TEST(contains(refusal({"rig", "rig_alsa"}), "two host APIs"));
}

BOOST_AUTO_TEST_CASE(a_missing_or_shared_socket_is_refused_by_its_flag) {
    const Device box{"box", "ALSA", 2, 2};
    BOOST_TEST(contains(error_of([&] { check_sockets({.loopback_send = 3}, box, box); }), "--loopback-send is 3"));
    BOOST_TEST(contains(error_of([&] { check_sockets({.pedal_return = 2}, box, box); }), "both 2"));
    BOOST_CHECK_NO_THROW(check_sockets({.pedal_return = 2, .has_loopback = false}, box, box));
}

BOOST_AUTO_TEST_CASE(the_hardwares_rate_is_taken_and_a_conversion_is_warned_of) {
    const auto expect = [](const StreamPlan& plan, int rate_hz, bool is_converted) {
        BOOST_TEST(plan.sample_rate_hz == rate_hz);
        BOOST_TEST(has_warning(plan.warnings, "resampled_device") == is_converted);
    };
    expect(plan_for("ASIO", 44'100, 44'100), 48'000, false);
    expect(plan_for("Core Audio", 96'000, 96'000), 96'000, false);
    expect(plan_for("Core Audio", 96'000, 44'100), 44'100, true);
    expect(plan_for("MME", 44'100, 44'100), 48'000, true);
}

BOOST_AUTO_TEST_CASE(an_alsa_device_that_takes_any_rate_is_warned_of) {
    const Device any{"null", "ALSA", 2, 2, 44'100};  // as a sound server's plugin does
    const auto plan = plan_stream(any, any, {}, 48'000, [&](Direction direction, int wanted_hz) {
        return unconverted_alsa_rate_hz(any, direction, wanted_hz);
    });
    BOOST_TEST(has_warning(plan.warnings, "resampled_device"));
}

BOOST_AUTO_TEST_CASE(channels_are_opened_in_pairs_and_all_of_them_under_wasapi) {
    BOOST_TEST(plan_for("ALSA", 48'000, 48'000, {.pedal_send = 3}).outputs == 4);
    BOOST_TEST(plan_for("ALSA", 48'000, 48'000, {.has_loopback = false}).outputs == 2);
    const auto shared = plan_for("Windows WASAPI", 48'000, 48'000);
    BOOST_TEST((shared.outputs == 8 && shared.inputs == 6));
}

BOOST_AUTO_TEST_CASE(each_cause_of_a_refusal_gets_its_own_remedy) {
    const StreamPlan plan{44'100, 2, 4};
    BOOST_TEST(contains(advice_for(paDeviceUnavailable, 0, plan), "busy"));
    BOOST_TEST(contains(advice_for(paUnanticipatedHostError, -EBUSY, plan), "busy"));
    BOOST_TEST(contains(advice_for(paUnanticipatedHostError, -EIO, plan), "--verbose"));
    BOOST_TEST(contains(advice_for(paInvalidChannelCount, -EBUSY, plan), "2 inputs with 4 outputs"));
    BOOST_TEST(contains(advice_for(paInvalidSampleRate, 0, plan), "44100 Hz"));
    BOOST_TEST(contains(advice_for(paBadIODeviceCombination, 0, plan), "one host API"));
}

}  // namespace tvm::test
