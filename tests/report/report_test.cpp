#include <boost/test/unit_test.hpp>

#include <fmt/format.h>

#include "report/batch.hpp"
#include "report/csv.hpp"
#include "report/digits.hpp"
#include "report/figures/heat_map.hpp"
#include "report/result_json.hpp"
#include "report/tables.hpp"
#include "support/sandbox.hpp"

using namespace tvm;
using namespace tvm::test;
namespace fs = std::filesystem;

namespace {

const Path sample = TVMEASURE_SOURCE_DIR "/tests/formats/result-1.json";

/// The sample result with the evidence of one notch that swings around 1000 Hz, and is lowest at time 0.
Measurement planted(double duration_s = 3, double rate_hz = 1) {
    auto measurement = read_result(sample);
    measurement.lfos.front().rate_hz = rate_hz;
    measurement.lfos.front().phase_deg = 0;
    auto& [spectrogram, tracks, sweep, folded, modulation_hz, power, cycle, impulses] = measurement.evidence;
    spectrogram = {.step_s = 0.03, .power = {round_to_int(duration_s / 0.03), 41}};
    for (int band = 0; band <= 40; ++band) spectrogram.bands.push_back({250 * std::exp2(band / 10.0)});
    tracks.resize(1);
    for (int frame = 0; frame < spectrogram.frames(); ++frame) {
        const double time_s = 0.03 * frame;
        const double hz = 1000 * std::exp2(-std::cos(two_pi * rate_hz * time_s));
        spectrogram.time_s.push_back(time_s);
        for (int band = 0; band <= 40; ++band) {
            spectrogram.power[frame][band] =
                as_float(1e-3 + square(std::log(spectrogram.bands[band].frequency_hz / hz)));
        }
        tracks.front().push_back({time_s, as_float(hz), 30});
        sweep.push_back({time_s, hz + frame % 3, hz, 360 * wrap(rate_hz * time_s)});
        modulation_hz.push_back((frame + 1) / duration_s / 2);
        power.push_back(1.0 / (frame + 1));
    }
    return measurement;
}

std::set<std::string> files_in(const Path& folder) {
    std::set<std::string> names;
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
        if (entry.path().filename() != ".tvmeasure-report") names.insert(fs::relative(entry, folder).string());
    }
    return names;
}

Measurement measure_or_fail(const Path& take) {
    if (take.stem() == "bad") throw Error("bad.wav: it is silent.");
    auto measurement = planted(0.3);
    measurement.file = take.string();
    return measurement;
}

Summary summary_of_rates(const std::vector<KnobSetting>& settings) {
    std::vector<SummaryRow> rows;
    rows.reserve(settings.size());
    for (const auto& [position, rate_hz] : settings) rows.push_back({planted(0.3, rate_hz), "", position});
    return summarise(rows);
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_result_of_schema_1_opens_and_is_written_back_whole) {
    const auto written = result_json(read_result(sample));
    const auto stored = Json::parse(read_bytes(sample));
    for (const auto& [key, value] : stored.items()) BOOST_TEST(to_text(written.at(key)) == to_text(value), key);
    BOOST_TEST(to_text(written.at("modulator")) == to_text("lfo"));  // the sample has no such key
}

BOOST_AUTO_TEST_CASE(the_answer_has_the_digits_it_earned) {
    const auto text = answer_text(answer_of(read_result(sample)));
    for (const auto* line : {"Phaser, 2 notches\n", "2.3298 ± 0.0002 Hz", "41.3 ± 0.2°", "640 to 3750 Hz   ▁",
                             "triangle in log frequency (explains 99.6 %)"}) {
        BOOST_TEST(contains(text, line), line);
    }
    BOOST_TEST(with_error(1.23456, 0.0014, 7) == "1.2346 ± 0.0014");
    BOOST_TEST(with_error(1.5, 0, 2) == "1.50 ± 0.01");
    BOOST_TEST(significant(999.7, 3) == "1000");
    BOOST_TEST(fixed(-0.01, 1) == "0.0");
}

BOOST_AUTO_TEST_CASE(a_phase_never_rounds_to_360) {
    auto measurement = read_result(sample);
    measurement.lfos.front().phase_deg = 359.97;
    BOOST_TEST(contains(answer_text(answer_of(measurement)), " 0.0 ± 0.2°"));
}

BOOST_AUTO_TEST_CASE(cells_stay_text_and_unknowns_stay_empty) {
    Csv csv("a");
    csv.text(" =1+1").text("a,\"b\"").number(std::nan("")).number(-0.5).end_row();
    const auto text = std::move(csv).finish();
    BOOST_TEST(text == "a\n' =1+1,\"a,\"\"b\"\"\",,-0.5\n");
}

BOOST_AUTO_TEST_CASE(notches_are_listed_by_time) {
    BOOST_TEST(notches_csv({.notch_tracks = {{{0.25, 100, 9}, {2, 110, 8}}, {{1, 500, 20}}}}) ==
               "time_s,notch,frequency_hz,depth_db\n0.25,1,100,9\n1,2,500,20\n2,1,110,8\n");
}

BOOST_AUTO_TEST_CASE(ticks_are_round) {
    const auto texts = [](const Axis& axis) {
        std::string all;
        for (const auto& tick : ticks_of(axis, 6)) all += tick.text.empty() ? "" : tick.text + ' ';
        return all;
    };
    BOOST_TEST(texts({"", -0.31, 0.52}) == "−0.2 0.0 0.2 0.4 ");
    BOOST_TEST(texts({"", 80, 3000, true}) == "100 200 500 1000 2000 ");
    BOOST_TEST(texts({"", 650, 4000, true}) == "700 1000 2000 3000 ");
}

BOOST_AUTO_TEST_CASE(the_heat_map_is_darkest_where_the_notch_is) {
    const auto measurement = planted(60, 0.7);
    for (const auto& timeline : {Timeline::zoomed(measurement, 0, 60), Timeline::folded(measurement.lfos.front())}) {
        const auto map = heat_map(measurement.evidence.spectrogram, timeline);
        for (int column = 0; column < map.pixels.columns(); column += 20) {
            const auto green = [&](int row) { return channel_of(map.pixels[row][column], 1); };
            int darkest = 0;
            for (int row = 0; row < map.pixels.rows(); ++row) darkest = green(row) < green(darkest) ? row : darkest;
            const double place = timeline.axis().value_at((column + 0.5) / map.pixels.columns());
            const double cycles = timeline.is_folded() ? place / 360 : 0.7 * place;
            const double octaves = std::log2(map.frequency.value_at(1 - (darkest + 0.5) / map.pixels.rows()) / 1000);
            BOOST_TEST(std::abs(octaves + std::cos(two_pi * cycles)) < 0.15);  // a band is 0.1 octave wide
        }
    }
}

BOOST_AUTO_TEST_CASE(knob_laws_are_recovered) {
    const auto exponential =
        summary_of_rates({{0, 0.069}, {50, 0.069 * std::exp(2)}, {100, 0.069 * std::exp(4)}}).knob.value_or(KnobLaw{});
    BOOST_TEST(name_of(exponential.kind) == "exponential");
    BOOST_TEST(exponential.a == 0.069, boost::test_tools::tolerance(1e-9));
    BOOST_TEST(exponential.b == 0.04, boost::test_tools::tolerance(1e-9));
    const auto linear = summary_of_rates({{10, 1}, {0, 6}, {4, 4}}).knob.value_or(KnobLaw{});
    BOOST_TEST(name_of(linear.kind) == "linear");
    BOOST_TEST(linear.rate_hz_at(2) == 5, boost::test_tools::tolerance(1e-9));
}

BOOST_AUTO_TEST_CASE(a_doubtful_knob_law_says_so) {
    BOOST_TEST(has_warning(summary_of_rates({{0, 1}, {9, 2}}).warnings, "knob_law_undecided"));
    BOOST_TEST(has_warning(summary_of_rates({{0, 1}, {5, 4}, {9, 2}}).warnings, "knob_law_poor"));
    BOOST_TEST(has_warning(summary_of_rates({{5, 1}, {5, 2}}).warnings, "no_knob_law"));
}

BOOST_FIXTURE_TEST_SUITE(folders, Sandbox)

BOOST_AUTO_TEST_CASE(every_format_is_written_with_and_without_evidence) {
    for (const auto& [format, magic] :
         {std::pair{PlotFormat::png, "\x89PNG"}, {PlotFormat::svg, "<?xml"}, {PlotFormat::pdf, "%PDF"}}) {
        for (const auto& measurement : {planted(), Measurement{}}) {
            write_report(measurement, "out", {format});
            for (const auto* name : {"response", "lfo", "modulation"}) {
                BOOST_TEST(read_bytes(fmt::format("out/{}.{}", name, name_of(format))).starts_with(magic));
            }
        }
    }
}

BOOST_AUTO_TEST_CASE(figures_of_ten_minutes_stay_small) {
    write_report(planted(600), "out", {PlotFormat::svg});
    BOOST_TEST(fs::file_size("out/report.html") < 1'000'000);
}

BOOST_AUTO_TEST_CASE(the_page_keeps_names_as_text_and_puts_warnings_before_figures) {
    auto measurement = planted();
    measurement.file = "<b>&\xFF.wav";
    write_report(measurement, "out");
    const auto page = read_bytes("out/report.html");
    BOOST_TEST(contains(page, "&lt;b&gt;&amp;\uFFFD.wav"));
    BOOST_TEST(!contains(page, "<b>"));
    BOOST_TEST(page.find("Lower the input gain") < page.find("src=\"data:image/png;base64,iVBORw0KGgo"));
}

BOOST_AUTO_TEST_CASE(a_second_run_removes_its_own_leftovers_only) {
    (void)run_batch({.takes = {"a.wav", "b.wav"}, .knob_positions = {0, 1}, .folder = "out"}, measure_or_fail);
    for (const auto* name : {"out/take.wav", "out/lfo.pdf", "out/b/notes.txt"}) write_bytes(name, "mine");
    write_report(planted(), "out");
    write_report(planted(), "out", {PlotFormat::svg});
    const std::set<std::string> wanted{"b",           "b/notes.txt", "take.wav",       "lfo.pdf",
                                       "lfo.csv",     "lfo.svg",     "modulation.csv", "modulation.svg",
                                       "notches.csv", "report.html", "response.svg",   "result.json"};
    BOOST_TEST(files_in("out") == wanted, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(a_damaged_list_removes_nothing_foreign) {
    write_report(planted(), "other");
    write_report(planted(), "out");
    write_bytes("out/take.wav", "mine");
    fs::create_directory_symlink("../other", "out/link");
    write_bytes("out/.tvmeasure-report",
                read_bytes("out/.tvmeasure-report") + "take.wav\n../other/\n../other/lfo.csv\nlink/\n");
    write_report(planted(), "out");
    BOOST_TEST(fs::exists("out/take.wav"));
    BOOST_TEST(fs::exists("other/lfo.csv"));
}

BOOST_AUTO_TEST_CASE(an_input_is_not_overwritten_and_the_earlier_report_stays) {
    write_report(planted(), "out");
    const auto before = files_in("out");
    const auto again = [] { write_report({}, "out", {PlotFormat::svg, {"./out/../out/result.json"}}); };
    BOOST_TEST(contains(error_of(again), "is an input"));
    BOOST_TEST(files_in("out") == before, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(each_take_gets_a_folder_and_a_bad_one_stops_no_other) {
    const auto summary = run_batch(
        {.takes = {"bad.wav", "x/take.wav", "y/Take.wav", "=1.wav", "summary.csv.wav", "...wav"}, .folder = "out"},
        measure_or_fail);
    std::string folders;
    for (const auto& row : summary.takes) {
        folders += row.folder + ' ';
        BOOST_TEST(read_result("out/" + row.folder + "/result.json").file == row.measurement.file);
    }
    BOOST_TEST(folders == "bad take Take-2 _1 summary.csv-2 __ ");
    BOOST_TEST(contains(read_bytes("out/summary.csv"), "\nbad.wav,bad,,error,unknown,,"));
    BOOST_TEST(contains(read_bytes("out/summary.csv"), "\n'=1.wav,_1,,measured,phaser,1,"));
}

BOOST_AUTO_TEST_CASE(results_are_summed_up_where_they_lie) {
    (void)run_batch({.takes = {"a.wav", "b.wav"}, .folder = "out"}, measure_or_fail);
    const std::vector<Path> results{"out/b/result.json", "out/a/result.json"};
    const auto before = files_in("out");
    const auto summary = run_batch({.takes = results, .folder = "out", .report = {.inputs = results}}, {});
    BOOST_TEST(summary.takes.front().measurement.file == "b.wav");
    BOOST_TEST(files_in("out") == before, boost::test_tools::per_element());
}

BOOST_AUTO_TEST_CASE(an_interrupted_batch_leaves_nothing) {
    const auto measure = [](const Path& take) { return take == "b.wav" ? throw Interrupted() : planted(0.3); };
    BOOST_CHECK_THROW((void)run_batch({.takes = {"a.wav", "b.wav"}, .folder = "out"}, measure), Interrupted);
    BOOST_TEST(!fs::exists("out"));
}

BOOST_AUTO_TEST_CASE(an_unusable_result_is_refused_by_its_field) {
    const auto refusal = [](std::string_view json) {
        write_bytes("r.json", json);
        return error_of([] { (void)read_result("r.json"); });
    };
    BOOST_TEST(contains(refusal(R"({"schema": 7})"), "schema is 7"));
    BOOST_TEST(contains(refusal(R"({"schema": 1, "status": "measured"})"), "lfos"));
    BOOST_TEST(
        contains(refusal(R"({"schema": 1, "status": "measured", "lfos": [{"rate_hz": 0}]})"), "lfos[0].rate_hz"));
    BOOST_TEST(contains(refusal(R"({"schema": 1, "takes": []})"), "several takes"));
}

BOOST_AUTO_TEST_SUITE_END()
