// The built binary under accidents, and under input past each limit.
#include <boost/test/unit_test.hpp>
#include <map>

#include "core/error.hpp"
#include "core/limits.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

namespace fs = std::filesystem;

/// Each command that writes, with its output under out/.
const std::vector<std::string> writers{
    "generate -o out/made.wav --duration 3",
    "render flanger probe.wav -o out/rendered.wav",
    "analyze take.wav --dry probe.wav -o out/report",
    "analyze take.wav take.wav -o out/batch",
    "compare take.wav take.wav -o out/comparison",
    "dataset build take.wav -o out/session.wav --train-s 2",
    "measure --simulate tremolo --lfo-rate 3 --duration 2 --sample-rate 16000 -o out/measured",
};

struct WithTake : Sandbox {
    WithTake() {
        const auto made = shell(
            "tvmeasure generate -o probe.wav --duration 2 --sample-rate 16000 &&"
            "tvmeasure render tremolo probe.wav -o take.wav --lfo-rate 3");
        BOOST_TEST_REQUIRE(made.exit_code == 0, made.err);
    }
};

std::map<fs::path, std::string> contents_of(const fs::path& folder) {
    std::map<fs::path, std::string> files;
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
        if (entry.is_regular_file()) files[entry.path()] = read_bytes(entry.path());
    }
    return files;
}

void expect_refusal(const Outcome& outcome, const std::string& reason) {
    BOOST_TEST(outcome.exit_code == 2, outcome.err);
    BOOST_TEST(contains(outcome.err, reason), outcome.err << " lacks " << reason);
}

/// An 8-bit WAV of silence that takes no room on disk.
void write_hollow_wav(const fs::path& path, int channels, int rate_hz, std::uint32_t claimed, std::uint32_t present) {
    const auto field = [](std::uint32_t value, int width) {
        std::string bytes;
        for (int i = 0; i < width; ++i) bytes += static_cast<char>(value >> 8 * i);
        return bytes;
    };
    const auto header = fmt::format("RIFF{}WAVEfmt {}{}{}{}{}{}{}data{}", field(claimed + 36, 4), field(16, 4),
                                    field(1, 2), field(channels, 2), field(rate_hz, 4), field(rate_hz * channels, 4),
                                    field(channels, 2), field(8, 2), field(claimed, 4));
    write_bytes(path, header);
    fs::resize_file(path, header.size() + present);
}

#ifdef __SANITIZE_ADDRESS__
const std::string capped = "ulimit -t 10; tvmeasure ";  // the sanitizer reserves terabytes of addresses
#else
const std::string capped = "ulimit -t 2 -v 262144; tvmeasure ";
#endif

}  // namespace

BOOST_FIXTURE_TEST_CASE(accidents_leave_earlier_results_whole, WithTake) {
    // Root may write anywhere unless it gives that right up.
    const std::string as_user = "$( ((EUID)) || echo setpriv --bounding-set=-dac_override ) ";
    for (const auto& command : writers) {
        BOOST_TEST_INFO_SCOPE(command);
        BOOST_TEST_REQUIRE(shell("tvmeasure " + command).exit_code == 0);
        const auto before = contents_of("out");

        // Through a pipe, since the limit on file size would also cut the message.
        expect_refusal(shell(fmt::format("set -o pipefail; (ulimit -f 1; tvmeasure {}) 2>&1 | cat >&2", command)),
                       "Free some space");
        BOOST_TEST((contents_of("out") == before));

        expect_refusal(
            shell(fmt::format("trap 'chmod -R u+w out' EXIT; chmod -R a-w out; {} tvmeasure {}", as_user, command)),
            "cannot write to this folder");
        BOOST_TEST((contents_of("out") == before));

        const auto unread = shell("exec > >(:); wait $!; tvmeasure " + command);
        BOOST_TEST(unread.exit_code == 2);
        BOOST_TEST(!contains(unread.err, "error"), unread.err);
        BOOST_TEST((contents_of("out") == before));
    }
}

BOOST_FIXTURE_TEST_CASE(a_full_disk_leaves_an_earlier_model_whole, WithTake) {
    write_bytes("model.json", "earlier");
    expect_refusal(
        shell("set -o pipefail; (ulimit -f 0; tvmeasure fit take.wav --dry probe.wav -o model.json) 2>&1 | cat >&2"),
        "Free some space");
    BOOST_TEST(read_bytes("model.json") == "earlier");
}

BOOST_FIXTURE_TEST_CASE(a_result_that_cannot_be_printed_is_an_error, WithTake) {
    expect_refusal(shell("tvmeasure analyze take.wav --json >/dev/full"), "standard output");
}

BOOST_FIXTURE_TEST_CASE(ctrl_c_leaves_earlier_results_whole, WithTake) {
    BOOST_TEST_REQUIRE(shell("tvmeasure generate -o long.wav --duration 900 --sample-rate 8000").exit_code == 0);
    const std::vector<std::pair<std::string, std::string>> commands{
        {"generate -o out/made.wav --duration", "1 40000"},
        {"render phaser -o out/rendered.wav", "probe.wav long.wav"},
        {"measure --simulate wah --lfo-rate 3 -o out --duration", "2 40000"},
    };
    for (const auto& [command, short_and_long] : commands) {
        BOOST_TEST_INFO_SCOPE(command);
        const auto start = fmt::format("set -- {}; tvmeasure {}", short_and_long, command);
        BOOST_TEST_REQUIRE(shell(start + " $1").exit_code == 0);
        const auto before = contents_of("out");
        const auto outcome =
            shell(start +
                  " $2 & while kill -0 $! && ! compgen -G 'out/.*.part'; do sleep 0.005; done; kill -INT $!; wait $!");
        BOOST_TEST(outcome.exit_code == 130);
        BOOST_TEST((contents_of("out") == before));
    }
}

BOOST_FIXTURE_TEST_CASE(input_past_a_limit_is_refused_in_little_time_and_memory, WithTake) {
    constexpr auto too_many_samples = static_cast<std::uint32_t>(limits::max_duration_s * 8000) + 1;
    write_hollow_wav("slow.wav", 1, limits::min_sample_rate_hz - 1, 9000, 9000);
    write_hollow_wav("fast.wav", 1, limits::max_sample_rate_hz + 1, 9000, 9000);
    write_hollow_wav("wide.wav", limits::max_channels + 1, 8000, 650'000, 650'000);
    write_hollow_wav("long.wav", 1, 8000, too_many_samples, too_many_samples);
    write_hollow_wav("boast.wav", 1, 8000, 4'000'000'000, 100);
    write_bytes("large.json", fmt::format("{{{:{}}}}", "", limits::max_text_file_bytes));
    write_bytes("deep.json", std::string(1'000'000, '['));
    write_bytes("deep.toml", fmt::format("{:[<60000}", "duration = "));
    std::string dotted;
    for (int i = 0; i < 30'000; ++i) dotted += "a.";
    write_bytes("dotted.toml", dotted + "a = 1");
    write_bytes("large.toml", std::string(70'000, '\n'));
    auto loud = read_bytes("take.wav");
    write_bytes("loud.wav", loud.replace(loud.size() - 4000, 4, "~~~~"));  // as a float, 8e37

    const std::vector<std::pair<std::string, std::string>> refusals{
        {"analyze slow.wav", "sample rate of 7999 Hz"},
        {"render phaser fast.wav -o out.wav", "sample rate of 768001 Hz"},
        {"compare take.wav wide.wav", "the limit is 64"},
        {"analyze long.wav", "limit of 12 hours"},
        {"analyze boast.wav", "0.1 s"},
        {"analyze loud.wav", "not audio"},
        {"analyze take.wav --period-samples 16001", "--period-samples"},
        {"analyze large.json", "limit of 4 MiB"},
        {"render deep.json probe.wav -o out.wav", "nest"},
        {"generate -o out.wav --config large.json", "limit of 4 MiB"},
        {"generate -o out.wav --config large.toml", "limit of 64 KiB"},
        {"generate -o out.wav --config deep.toml", "deep.toml"},
        {"generate -o out.wav --config dotted.toml", "dotted.toml"},
        {"generate -o out.wav --period-ms 1.9", "--period-ms"},
        {"generate -o out.wav --period-ms 1001", "--period-ms"},
        {"generate -o out.wav --sample-rate 768001", "--sample-rate"},
        {"measure --simulate wah -o out --duration 43201", "--duration"},
        {"measure --simulate wah -o out --knob $(seq -s, 0 10000)", "limit of 10000 values"},
    };
    for (const auto& [command, reason] : refusals) {
        BOOST_TEST_INFO_SCOPE(command);
        const auto outcome = shell(capped + command);
        expect_refusal(outcome, reason);
        BOOST_TEST(outcome.err.size() < 400);
    }
}

BOOST_FIXTURE_TEST_CASE(a_config_file_may_hold_no_break_spaces_but_not_be_empty, Sandbox) {
    write_bytes("pasted.toml", "kind\u00A0=\u00A0\"linear\"\n");
    BOOST_TEST(contains(shell("tvmeasure generate -o p.wav --duration 1 --config pasted.toml").out, "linear"));
    expect_refusal(shell("touch empty.toml; tvmeasure generate -o p.wav --config empty.toml"), "empty");
}

BOOST_FIXTURE_TEST_CASE(completions_and_manual_follow_the_command_line, Sandbox) {
    const auto completed = [&](const std::string& line) {
        return shell(fmt::format(R"(source <(tvmeasure --print bash); COMP_WORDS=(tvmeasure {})
            COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _tvmeasure tvmeasure "${{COMP_WORDS[@]: -1}}" "${{COMP_WORDS[@]: -2:1}}"; echo "${{COMPREPLY[@]}}")",
                                 line))
            .out;
    };
    BOOST_TEST(completed("re") == "record render\n");
    BOOST_TEST(completed("measure --sim") == "--simulate\n");
    BOOST_TEST(completed("measure -o out --simulate f") == "flanger\n");
    BOOST_TEST(completed("dataset ''") == "build label\n");
    BOOST_TEST(completed("dataset label --man") == "--manifest\n");
    BOOST_TEST(completed("analyze --dry ''") == "\n");  // left to the shell's file names
    BOOST_TEST(contains(shell("tvmeasure --print man").out, R"(\-\-loopback\-return)"));
}

}  // namespace tvm::test
