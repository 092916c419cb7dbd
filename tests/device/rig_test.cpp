// The built binary records through real PortAudio, on the JACK server of virtual-rig.sh.
#include <boost/test/unit_test.hpp>

#include "io/json.hpp"
#include "io/sound.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

struct Rig : Sandbox {
    Outcome on_rig(const std::string& script, const std::string& settings = "") const {
        write_bytes("on-rig.sh", script);
        return shell(settings + " timeout 120 $SOURCE/tests/virtual-rig.sh bash on-rig.sh");
    }

    /// Starts a long take and, once a second of it is on disk, runs `accident`.
    Outcome record_until(const std::string& accident) const {
        return on_rig(
            "tvmeasure generate -o probe.wav --duration 60\n"
            "tvmeasure record probe.wav -o take.wav --device rig &\n"
            "while kill -0 $! && (($(stat -c %s take.wav || echo 0) < 400000)); do sleep 0.1; done 2>/dev/null\n" +
            accident + "; wait $!");
    }
};

double seconds_in(const Path& path) { return open_sound(path).channels[0]->duration_s(); }

}  // namespace

BOOST_FIXTURE_TEST_CASE(the_take_lines_up_with_the_probe_and_is_not_replaced_unasked, Rig) {
    const auto outcome = on_rig(
        "tvmeasure generate -o probe.wav --duration 1 --lead-in 0 --tail 0 &&"
        "tvmeasure record probe.wav -o jack.wav --device rig &&"
        "tvmeasure record probe.wav -o alsa.wav --device alsa --buffer-ms 500 &&"
        "! tvmeasure record probe.wav -o jack.wav --device rig --no-loopback");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    BOOST_TEST(contains(outcome.err, "--force"));
    for (const auto* take : {"jack.wav", "alsa.wav"}) {
        BOOST_TEST((open_sound(take).channels.at(1)->all() == open_sound("probe.wav").channels[0]->all()), take);
    }
}

BOOST_FIXTURE_TEST_CASE(a_plugin_is_measured_at_the_rate_that_the_device_runs_at, Rig) {
    const auto outcome = on_rig(
        "tvmeasure measure --device rig --duration 2 -o swapped --return 2 --loopback-return 1 ||"
        "tvmeasure measure --device rig --duration 4 -o out --json",
        "RIG_RATE=44100 RIG_PEDAL=-el:lfoPhaser,1.06,0.7,0.3,1");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    BOOST_TEST(contains(outcome.err, "swapped"));
    BOOST_TEST(open_sound("out/probe.wav").sample_rate_hz() == 44'100);
    const double rate_hz = Json::parse(outcome.out).at("lfos").at(0).at("rate_hz");
    BOOST_TEST(std::abs(rate_hz * 10 * 2048 / 44'100 - 1) <
               1e-3);  // the plugin steps through 2048 values, one in 10 samples
}

BOOST_FIXTURE_TEST_CASE(alsas_rate_converter_is_avoided, Rig) {
    const auto outcome = on_rig(R"(echo 'pcm.plugged { type plug slave.pcm rig_alsa }' >> $ALSA_CONFIG_PATH
        tvmeasure generate -o probe.wav --duration 0.3 --lead-in 0 --tail 0 --sample-rate 44100
        tvmeasure record probe.wav -o take.wav --device plugged --json)");
    BOOST_TEST(open_sound("take.wav").sample_rate_hz() == 48'000, outcome.err);
    BOOST_TEST(!contains(outcome.out, "resampled_device"));
}

BOOST_FIXTURE_TEST_CASE(the_neighbour_of_an_odd_output_stays_silent, Rig) {
    // Output 3 feeds the pedal and output 4 the cable, so a copy of the probe would come back on input 2.
    const auto outcome = on_rig(R"(cat >> $ALSA_CONFIG_PATH <<< 'pcm.four { type jack
            playback_ports { 0 system:playback_1  1 system:playback_2  2 rig:in_1  3 rig:in_2 }
            capture_ports { 0 rig:out_1  1 rig:out_2 } }'
        tvmeasure generate -o probe.wav --duration 0.3 --lead-in 0 --tail 0
        tvmeasure record probe.wav -o take.wav --device four --send 3 --loopback-send 1 --json > take.json)");
    const auto peaks_db = Json::parse(read_bytes("take.json")).at("peak_db");
    BOOST_TEST((peaks_db.at(0).is_number() && peaks_db.at(1).is_null()), peaks_db << outcome.err);
}

BOOST_FIXTURE_TEST_CASE(an_accident_leaves_what_was_recorded, Rig) {
    const std::vector<std::pair<std::string, int>> accidents{
        {"kill -INT $!", 130}, {"kill -KILL $!", 137}, {"kill -KILL $RIG_SERVER_PID", 2}};
    for (const auto& [accident, exit_code] : accidents) {
        const auto outcome = record_until(accident);
        BOOST_TEST(outcome.exit_code == exit_code, accident << ": " << outcome.err);
        BOOST_TEST(shell("tvmeasure generate -o take.wav --duration 0.2 --lead-in 0 --tail 0").exit_code == 2,
                   accident);
        BOOST_TEST(seconds_in("take.wav") >= 1, accident);
        std::filesystem::remove("take.wav");
    }
}

BOOST_FIXTURE_TEST_CASE(an_alsa_configuration_that_portaudio_aborts_on_is_named, Sandbox) {
    const auto outcome = shell("touch empty.conf; ALSA_CONFIG_PATH=$PWD/empty.conf tvmeasure devices");
    BOOST_TEST(outcome.exit_code <= 2);  // later versions of PortAudio cope with it
    BOOST_TEST((outcome.exit_code < 2 || contains(outcome.err, "pcm.default")));
}

BOOST_FIXTURE_TEST_CASE(a_full_disk_leaves_what_was_recorded, Rig) {
    const auto outcome =
        on_rig("tvmeasure generate -o probe.wav; ulimit -f 400; tvmeasure record probe.wav -o take.wav --device rig");
    BOOST_TEST(outcome.exit_code == 2);
    BOOST_TEST(contains(outcome.err, "Free some space"), outcome.err);
    BOOST_TEST(seconds_in("take.wav") >= 1);
}

}  // namespace tvm::test
