#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "capture/take_length.hpp"
#include "host/program.hpp"
#include "io/json.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

/// Only the planted plugins are installed, under a relative path, and temporary files go to `tmp`.
struct Studio : Sandbox {
    Studio() {
        std::filesystem::create_directory_symlink(PLANTED_LV2_FOLDER, "lv2");
        std::filesystem::create_directory("tmp");
    }

    Outcome run(const std::string& line) const { return shell("export LV2_PATH=lv2 TMPDIR=tmp\n" + line); }

    Json json_of(const std::string& arguments, int exit_code = 0) const {
        const auto outcome = run("tvmeasure " + arguments + " --json");
        BOOST_TEST_REQUIRE(outcome.exit_code == exit_code, outcome.out << outcome.err);
        return Json::parse(outcome.out);
    }

    void refuses(const std::string& flags, std::initializer_list<std::string_view> parts) const {
        const auto outcome = run("tvmeasure measure -o refused --duration 2 " + flags);
        BOOST_TEST(outcome.exit_code == 2, flags << ": " << outcome.err);
        for (const auto part : parts) BOOST_TEST(contains(outcome.err, part), flags << ": " << outcome.err);
        BOOST_TEST(!std::filesystem::exists("refused"), flags);
        BOOST_TEST(std::filesystem::is_empty("tmp"), flags);
    }
};

/// The takes have no noise, so 0.01 % is generous.
void has_rate(const Json& result, double rate_hz) {
    BOOST_TEST(result.at("lfos").at(0).at("rate_hz").get<double>() == rate_hz, boost::test_tools::tolerance(1e-4));
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(plugins_are_listed_with_their_controls, Studio) {
    BOOST_TEST(json_of("plugins").at("plugins").size() == 7);
    const Json found = json_of("plugins TREM planted").at("plugins");
    BOOST_TEST_REQUIRE(found.size() == 1);
    BOOST_TEST(found[0].at("audio_outputs") == 2);
    BOOST_TEST(found[0].at("controls") == Json::parse(R"([{"symbol": "rate", "name": "Speed", "min": 0.1, "max": 10,
                                                           "default": 2.5, "unit": "Hz", "choices": []}])"));
    BOOST_TEST(contains(run("tvmeasure plugins unbuilt").out, "6000     48 to 12000"));
    const auto misspelt = run("tvmeasure plugins tremelo");
    BOOST_TEST(misspelt.exit_code == 1);
    BOOST_TEST(contains(misspelt.err, "urn:planted:tremolo"));
}

BOOST_FIXTURE_TEST_CASE(a_stereo_plugin_is_measured_without_its_latency, Studio) {
    const Json result = json_of("measure --plugin tremolo --set rate=1.7 --export-response -o out");
    has_rate(result, 1.7);
    // Left in, the latency would be 64°.
    BOOST_TEST(std::abs(wrap_centred(result["lfos"][0].at("phase_deg").get<double>(), 360)) < 2);
    BOOST_TEST(std::abs(result.at("stereo").at("phase_deg").get<double>() - 90) < 0.5);
    BOOST_TEST(result.at("warnings").empty());
    const auto page = read_bytes("out/report.html");
    BOOST_TEST((contains(page, "5000 samples") && contains(page, "rate=1.7")));
    BOOST_TEST(json_of("analyze out/take.wav --dry out/probe.wav").at("lfos") == result.at("lfos"));
    BOOST_TEST(std::filesystem::is_empty("tmp"));
}

BOOST_FIXTURE_TEST_CASE(a_slow_lfo_gets_a_longer_probe, Studio) {
    const Json result = json_of("measure --plugin tremolo --set rate=0.15 --sample-rate 16000 -o out");
    has_rate(result, 0.15);
    const double cycles = result["lfos"][0].at("cycles_seen");
    BOOST_TEST((cycles >= 4 && cycles < 8), cycles);
}

BOOST_AUTO_TEST_CASE(only_an_lfo_is_waited_for_beyond_half_a_minute) {
    for (Measurement seen : {Measurement{.status = Status::no_modulation}, {.modulator = Modulator::irregular}}) {
        seen.duration_s = 16;
        BOOST_TEST(longer_train_s(seen, 15).value_or(0) == 30);
        seen.duration_s = 31;
        BOOST_TEST(!longer_train_s(seen, 30));
    }
    BOOST_TEST(longer_train_s({.duration_s = 31, .status = Status::inconclusive}, 30).value_or(0) > 120);
}

BOOST_FIXTURE_TEST_CASE(a_plugin_gets_its_worker_state_options_atoms_and_cv, Studio) {
    write_bytes("settings.toml", "plugin = 'urn:planted:demanding'\nset = ['factor=5', 'factor=2']\nduration = 3\n");
    has_rate(json_of("measure --config settings.toml -o out"), 3);
}

BOOST_FIXTURE_TEST_CASE(a_sweep_gives_the_law_and_a_fit_that_runs, Studio) {
    const auto outcome = run(
        "tvmeasure measure --plugin tremolo --sweep rate=2,3,5 --duration 3 --sample-rate 16000 -o 'my out' --json");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    const Json law = Json::parse(outcome.out).at("knob");
    BOOST_TEST(law.at("law") == "linear");
    BOOST_TEST(law.at("b").get<double>() == 1, boost::test_tools::tolerance(1e-3));
    const auto advice = outcome.err.substr(outcome.err.find("fit '"));
    const Json model = json_of(advice.substr(0, advice.find('\n')));
    BOOST_TEST(model.at("knob").at("name") == "rate");
    BOOST_TEST(model.at("outputs") == 2);
}

BOOST_FIXTURE_TEST_CASE(a_compressor_gets_the_steps_at_each_value, Studio) {
    const Json takes =
        json_of("measure --plugin compressor --sweep ratio=2,4 --duration 9 --sample-rate 8000 -o out", 1).at("takes");
    for (const auto& take : takes) {  // its form is one that the fit has, so 2 % is generous
        BOOST_TEST(take.at("compressor").at("ratio").get<double>() == take.at("knob_position").get<double>(),
                   boost::test_tools::tolerance(0.02));
    }
    BOOST_TEST(takes.size() == 2);
    BOOST_TEST(std::filesystem::exists("out/knob-4/model.json"));
}

BOOST_FIXTURE_TEST_CASE(a_sweep_keeps_what_it_measured_around_a_crash, Studio) {
    const Json result = json_of("measure --plugin faults --sweep fault=0,2,1 --duration 5 -o out", 2);
    has_rate(result.at("takes").at(0), 1);
    BOOST_TEST(contains(result["takes"].at(1).at("reason").get<std::string>(), "crashed"));
    has_rate(result["takes"].at(2), 2);  // its chatter is not in the JSON
    BOOST_TEST(Json::parse(read_bytes("out/result.json")).at("knob").at("b").get<double>() > 0);
    BOOST_TEST(std::filesystem::exists("out/knob-0/take.wav"));
}

BOOST_FIXTURE_TEST_CASE(a_failing_plugin_is_quoted, Studio) {
    refuses("--plugin faults --set fault=crash", {"Planted Faults crashed", "fault 2 at sample 0"});
    refuses("--plugin faults --set fault=hang --timeout 2", {"within 2 s", "--timeout", "fault 3"});
    refuses("--plugin faults --set fault=nan", {"NaN at 1.000 s", "fault 4"});
    refuses("--plugin faults --set fault=silence", {"only silence", "fault 5"});
    refuses("--plugin faults --set fault=quit", {"another length", "fault 6"});
    refuses("--plugin unbuilt", {"could not be loaded", "missing.so"});
    refuses("--plugin exotic", {"urn:planted:telepathy"});
    refuses("--plugin urn:planted:damaged", {"data files are damaged"});
}

BOOST_FIXTURE_TEST_CASE(a_wrong_name_or_value_gets_the_way_out, Studio) {
    refuses("--plugin tremelo", {"tvmeasure plugins", "urn:planted:tremolo"});
    refuses("--plugin urn:planted:trem", {"Did you mean", "urn:planted:tremolo"});
    refuses("--plugin planted", {"fits 7 plugins"});
    refuses("--plugin tremolo --set speed=1", {"Did you mean rate (Speed)?"});
    refuses("--plugin tremolo --set colour=1", {"It has rate."});
    refuses("--plugin tremolo --set rate", {"SYMBOL=VALUE"});
    refuses("--plugin tremolo --sweep rate=1,2,11", {"rate is 11", "0.1 to 10 Hz"});
    refuses("--plugin faults --set fault=1.5", {"one of 0 (None), 1 (Chatter)"});
    refuses("--plugin tremolo --knob 1,2", {"--sweep"});
    refuses("--plugin tremolo --simulate phaser", {"exclude each other"});
    refuses("--simulate phaser --set rate=1", {"are for --plugin"});
    refuses("--command 'sox {in} out.wav'", {"{out}"});
    refuses("--command 'sox {in} {out}' --set rate=1", {"no {rate}"});
}

BOOST_AUTO_TEST_CASE(a_command_is_split_as_a_shell_would) {
    const std::vector<std::string> words{"a", "b c", "", "d\"e\\f", "g h", "$HOME", "*", "it's", "x|y"};
    BOOST_TEST(host::split_words(R"( a  'b c' "" "d\"e\f" g\ h $HOME * it"'"s 'x|y' )") == words);
    for (const auto& word : words) BOOST_TEST(host::split_words(host::shell_word(word)) == std::vector{word});
    BOOST_TEST(contains(error_of([] { static_cast<void>(host::split_words("a 'b")); }), "not closed"));
    BOOST_TEST(contains(error_of([] { static_cast<void>(host::split_words("a >b")); }), "no shell"));
}

BOOST_FIXTURE_TEST_CASE(names_reach_a_program_as_single_words, Studio) {
    const auto outcome = run(R"(export TMPDIR='tmp/a b; $(touch oops) {out}'; mkdir "$TMPDIR"
        tvmeasure measure --command 'sox {in} {out} tremolo {hz} 50 pad 0 0.1' --set hz=5.3 --duration 3 -o out --json)");
    BOOST_TEST_REQUIRE(outcome.exit_code == 0, outcome.err);
    has_rate(Json::parse(outcome.out), 5.3);
    BOOST_TEST(contains(outcome.err, "4800 samples too many"));
    BOOST_TEST(!std::filesystem::exists("oops"));
}

BOOST_FIXTURE_TEST_CASE(a_failing_program_is_quoted, Studio) {
    refuses("--command 'sox {in} {out} tremolo'", {"exit code 1", "speed_Hz"});
    refuses("--command 'sox {in} {out} trim 0 1'", {"another length: 1.00 s for 3.00 s"});
    refuses("--command 'sox {in} {out} pad 0 1'", {"another length: 4.00 s for 3.00 s"});
    refuses("--command 'sox {in} -r 44100 {out}'", {"--sample-rate 44100"});
    refuses("--command 'echo done {in} {out}'", {"without writing", "done /"});
    refuses("--command 'touch {in} {out}'", {"{out}: the file is empty", "It printed nothing."});
    refuses("--command 'yes {in} {out}' --timeout 0.3", {"did not finish"});
    refuses(R"(--command "sh -c 'truncate -s 1G \$1; sleep 60' {in} {out}")", {"far more than it was given"});
    refuses("--command 'no-such-program {in} {out}'", {"cannot start \"no-such-program\""});
}

/// The child and its own child hold a pipe open, so `cat` ends only when both have gone.
BOOST_FIXTURE_TEST_CASE(no_process_outlives_ctrl_c_or_a_kill, Studio) {
    for (const auto& [signal, exit_code] : {std::pair{"INT", 130}, {"KILL", 137}}) {
        const auto outcome = run(fmt::format(R"(rm -f held; mkfifo held
            tvmeasure measure -o out --command "sh -c 'exec >held; sleep 60 & echo; wait' {{in}} {{out}}" &
            exec 3<held; read -u 3
            kill -{} $!; wait $!; echo $?
            timeout 30 cat <&3)",
                                             signal));
        BOOST_TEST(outcome.exit_code == 0, signal);
        BOOST_TEST(outcome.out == fmt::format("{}\n", exit_code));
    }
}

}  // namespace tvm::test
