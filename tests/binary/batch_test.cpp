// A batch that is run again, or in parts. scripts/check-slurm does the same on a real Slurm.
#include <boost/test/unit_test.hpp>

#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

struct WithTakes : Sandbox {
    WithTakes() {
        const auto made = shell(
            "tvmeasure generate -o probe.wav --duration 2 --sample-rate 8000 && mkdir takes && echo no > takes/bad.wav "
            "&&"
            "for rate in 3 4 5; do tvmeasure render tremolo probe.wav -o takes/$rate.wav --lfo-rate $rate; done");
        BOOST_TEST_REQUIRE(made.exit_code == 0, made.err);
    }

    /// Requires this account of the run on stderr.
    Outcome analyze(const std::string& flags, const std::string& account, const std::string& variables = "") const {
        auto outcome = shell(variables + " tvmeasure analyze takes/*.wav --plot-format svg " + flags);
        BOOST_TEST(contains(outcome.err, account), flags << ": " << outcome.err);
        return outcome;
    }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_second_run_does_only_what_is_missing_changed_or_failed, WithTakes) {
    const auto plain = analyze("-o out --json", "4 of 4");
    const auto again = analyze("-o out --json --resume", "1 analysed, 3 done before");
    BOOST_TEST((again.exit_code == 2 && again.out == plain.out));

    shell(
        "cp takes/3.wav takes/bad.wav; cp takes/5.wav takes/4.wav; echo > out/5/result.json; touch "
        "out/5/.tvmeasure-0.part");
    BOOST_TEST(analyze("-o out --resume", "3 analysed, 1 done before").exit_code == 0);
    BOOST_TEST(!std::filesystem::exists("out/5/.tvmeasure-0.part"));
    analyze("-o out --resume", "0 analysed, 4 done before");

    shell("tvmeasure analyze takes/[34].wav --plot-format svg -o out --resume");
    analyze("-o out --resume", "0 analysed, 4 done before");

    shell("tvmeasure analyze takes/5.wav -o out/3");
    analyze("-o out --resume", "1 analysed");
    analyze("-o out --resume --dry probe.wav", "4 analysed");
    analyze("-o out --resume --dry probe.wav --from-s 0.1", "4 analysed");
}

BOOST_FIXTURE_TEST_CASE(parts_add_up_to_the_whole_batch_and_the_last_writes_the_summary, WithTakes) {
    const std::string flags = "--knob 0,1,2,3 -o out --part ";
    analyze("--knob 0,1,2,3 -o whole", "4 of 4");
    analyze(flags + "1/3", "waits for 2 more");
    analyze(flags + "slurm", "Part 3 of 3: 1 analysed",
            "SLURM_ARRAY_TASK_COUNT=3 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=3 SLURM_ARRAY_TASK_ID=3");
    BOOST_TEST(!std::filesystem::exists("out/summary.csv"));
    analyze(flags + "slurm", "Part 2 of 3: 1 analysed", "SLURM_STEP_NUM_TASKS=3 SLURM_PROCID=1");
    BOOST_TEST(shell("diff -r -x '*.svg' -x '*.html' whole out").exit_code ==
               0);  // Cairo numbers its surfaces as they come
}

BOOST_FIXTURE_TEST_CASE(a_part_that_would_skip_takes_is_refused, WithTakes) {
    analyze("-o out --part 0/3", "from 1 to 3");
    analyze("--part 1/3", "-o");
    analyze("-o out --part slurm", "srun", "env -u SLURM_STEP_NUM_TASKS -u SLURM_ARRAY_TASK_COUNT");
    analyze("-o out --part slurm", "one row",
            "SLURM_ARRAY_TASK_COUNT=2 SLURM_ARRAY_TASK_MIN=0 SLURM_ARRAY_TASK_MAX=2 SLURM_ARRAY_TASK_ID=0");
    BOOST_TEST(!std::filesystem::exists("out"));
}

}  // namespace tvm::test
