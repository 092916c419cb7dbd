#include <boost/test/unit_test.hpp>

#include "io/json.hpp"
#include "model/render.hpp"
#include "model_io/track_file.hpp"
#include "support/planted.hpp"
#include "support/samples.hpp"

using namespace tvm;
using namespace tvm::test;

BOOST_AUTO_TEST_CASE(model_file_of_schema_1_sounds_as_it_did_and_survives_being_written) {
    // These samples are from the release that wrote schema 1.
    Audio steps(4800);
    for (int n = 0; n < size_of(steps); ++n) steps[n] = n / 100 % 2 == 0 ? 0.25F : -0.25F;
    const auto output = render(sample_model(), steps, 48'000);
    for (const auto& [sample, wanted] :
         {std::pair{150, -0.0381788}, {1001, 0.2441516}, {2777, -0.0115514}, {4700, -0.2284090}}) {
        BOOST_TEST(std::abs(output[sample] - wanted) < 1e-6);
    }
    BOOST_TEST((render(parse_model(model_text(sample_model()), "again"), steps, 48'000) == output));
}

BOOST_AUTO_TEST_CASE(model_files_of_schema_2_are_written_back_unchanged) {
    for (const std::string name :
         {"model-2.json", "model-2-knob.json", "model-2-track.json", "model-2-lstm.json", "model-2-hybrid.json"}) {
        Warnings warnings;
        BOOST_TEST(model_text(parse_model(sample_text(name), name, &warnings)) == sample_text(name));
        BOOST_TEST(warnings.empty());
    }
}

BOOST_AUTO_TEST_CASE(unknown_keys_are_named_and_a_result_points_to_fit) {
    auto json = Json::parse(sample_text("model-2.json"));
    json["voices"][1]["Feedback"] = {{"gain", 0.5}};
    Warnings warnings;
    std::ignore = parse_model(json.dump(), "m.json", &warnings);
    BOOST_TEST(contains(warnings.at(0).message, "\"voices[1].Feedback\""));
    BOOST_TEST(contains(error_of([] { std::ignore = sample_model("result-1.json"); }), "tvmeasure fit"));
}

BOOST_AUTO_TEST_CASE(bad_model_is_refused_by_its_field) {
    const auto error_with = [](const std::string& place, const Json& value, const std::string& name = "model-1.json") {
        auto json = Json::parse(sample_text(name));
        json[Json::json_pointer(place)] = value;
        return error_of([&] { std::ignore = parse_model(json.dump(), "m.json"); });
    };
    BOOST_TEST(contains(error_with("/outputs/1/paths/0/voice", 3, "model-2.json"), "outputs[1].paths[0].voice"));
    BOOST_TEST(contains(error_with("/voices/1/sweep/lfo", 2, "model-2.json"), "voices[1].sweep.lfo"));
    BOOST_TEST(contains(error_with("/voices/2/terms/0/cosine/int16", "AA!A", "model-2.json"), "cosine.int16"));
    BOOST_TEST(contains(error_with("/track/time_s/0", 5, "model-2-track.json"), "track.time_s"));
    BOOST_TEST(contains(error_with("/knob/settings/1/lfos/0/shape", "saw", "model-2-knob.json"), "knob.settings"));
    BOOST_TEST(contains(error_with("/schema", 999), "999"));
    BOOST_TEST(contains(error_with("/feedback/gain", 1.01), "\"feedback.gain\" is unstable"));
    BOOST_TEST(contains(error_with("/lfos", Json::array()), "\"lfos\""));
    BOOST_TEST(contains(error_with("/lfos/0/rate_hz", "fast"), "lfos[0].rate_hz"));
    BOOST_TEST(contains(error_with("/sweep/low_ms", 0), "sweep.low_ms"));
    BOOST_TEST(contains(error_with("/sweep/harmonics/0/0", 99), "sweep.harmonics[0][0]"));
    BOOST_TEST(contains(error_with("/output/paths/0/low_pass_gains", {1, 2, 3}), "low_pass_gains"));
    BOOST_TEST(contains(error_with("/output", nullptr), "\"output\" is missing"));
}

BOOST_AUTO_TEST_CASE(sptvmod_of_the_wrong_shape_is_refused_by_the_field) {
    const auto refusal = [](const std::string& key, const std::string& start) {
        auto text = sample_text("model-2-sptvmod.json");
        text.insert(text.find_first_of("-0123456789", text.find('"' + key + '"')), start);
        return error_of([&] { std::ignore = parse_model(text, "m.json"); });
    };
    for (const char* key : {"mod_filters", "gate_biases", "depthwise_filters", "start", "output_weights"}) {
        for (const char* start : {"1,", "NaN,", "1e999,"}) BOOST_TEST(contains(refusal(key, start), key), key);
    }
    BOOST_TEST(contains(refusal("units", "1"), "input_weights"));
    BOOST_TEST(contains(refusal("layers", "1"), "layers"));
}

BOOST_AUTO_TEST_CASE(track_file_is_read_as_people_save_it) {
    for (const std::string text :
         {"time_s,position\n0,0.25\n1.5,1\n", "Timeline export, take 3\nSweep,3\ntime_s,position\n0,0.25\n1.5,1",
          "0 0.25\n  1.5   1", "My sweep\n\ntime_s;position\n0;0,25\n1,500;1;\n",
          "Position\tTime (s)\n1\t1.5\n0.25\t0\n", "\"time_s\",\"position\",note\n\"0\",\"0,25\",up\n1.5,1\n,,\n"}) {
        const auto track = parse_track(text, "t.csv");
        BOOST_TEST((track.time_s == std::vector{0.0, 1.5} && track.value == std::vector{0.25, 1.0}), text);
    }
    for (const std::string row : {"1,5,0,5", "1.5,high", "1.5", "1.5,50", "#DIV/0!,1"}) {
        BOOST_TEST(contains(error_of([&] { std::ignore = parse_track("time_s,position\n0,0\n" + row, "t.csv"); }),
                            "t.csv, line 3"),
                   row);
    }
    for (const std::string header : {"time_s,delay_ms", "Time (milliseconds),position", "time_samples,position"})
        BOOST_TEST(contains(error_of([&] { std::ignore = parse_track(header + "\n0,1", "t.csv"); }), "line 1"));
}
