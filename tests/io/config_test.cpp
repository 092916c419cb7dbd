// Config files in TOML and in the looser form, and text files in any encoding.
#include <boost/test/unit_test.hpp>

#include "apps/tvmeasure/parser.hpp"
#include "io/json.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

struct Configured : Sandbox {
    std::string name;
    double rate_hz = 0;
    std::vector<double> knob;
    bool force = false;

    void apply(const std::string& text) {
        const app::Command command{
            .name = "test",
            .flags = {app::text_flag("--name", "NAME", name, ""), app::number_flag("--rate-hz", "HZ", rate_hz, ""),
                      app::numbers_flag("--knob", "P,P,...", knob, ""), app::switch_flag("--force", force, "")},
            .run = [] { return app::Exit::done; },
            .takes_config = true};
        write_bytes("rig.toml", text);
        std::ignore = app::parse(command, std::array{"test", "--config", "rig.toml"});
    }
};

}  // namespace

BOOST_FIXTURE_TEST_CASE(a_name_stays_whole, Configured) {
    for (const auto& [typed, meant] :
         std::vector<std::pair<std::string, std::string>>{{R"("USB Audio #2" # the new one)", "USB Audio #2"},
                                                          {"'Card (hw:1,0)'", "Card (hw:1,0)"},
                                                          {"Scarlett 2i2  # no quotes", "Scarlett 2i2"},
                                                          {R"("caf\u00e9 \"A\"")", "café \"A\""},
                                                          {R"("C:\takes\new")", R"(C:\takes\new)"},
                                                          {R"("C:\Users\me")", R"(C:\Users\me)"},
                                                          {"\"\"\"\nlong \\\n  name\"\"\"", "long name"},
                                                          {"2024_01", "2024_01"},
                                                          {"2024-01-05", "2024-01-05"},
                                                          {"1.50", "1.50"}}) {
        apply("name = " + typed + "\n");
        BOOST_TEST(name == meant);
    }
}

BOOST_FIXTURE_TEST_CASE(numbers_and_lists_mean_the_same_however_they_are_written, Configured) {
    for (const auto* const text :
         {"rate-hz = 44_100", "rate_hz=4.41e4", "\"rate-hz\" = 0xAC44", "rate-hz = '44100'", "rate-hz = 44100,0",
          "rate-hz = 1\n; rate-hz = 2\nrate-hz = 44_100", "rate-hz = 044100"}) {
        rate_hz = 0;
        apply(text);
        BOOST_TEST(rate_hz == 44'100, text);
    }
    for (const std::string list : {"[0.5, 25]", "[\n  0.5, # low\n  25,\n]", "0.5,25", ".5, 25", "0.5 25", "\"0.5,25\"",
                                   "0,5; 25", "[.5, 25]", "['0.5', '25']"}) {
        knob.clear();
        apply("knob = " + list);
        BOOST_TEST(knob == std::vector({0.5, 25.0}), list);
    }
    apply("force = false");
    BOOST_TEST(!force);
    apply("force = true");
    BOOST_TEST(force);
}

BOOST_FIXTURE_TEST_CASE(a_mistake_is_named_with_its_line, Configured) {
    for (const auto& [line, cause] :
         std::vector<std::pair<std::string, std::string>>{{"[probe]", "table"},
                                                          {"probe.rate-hz = 1", "table"},
                                                          {"rate-hz 5", "flag = value"},
                                                          {"name = \"open", "quote"},
                                                          {"knob = [1, 2", "not closed"},
                                                          {"rate-hz = 1 5", "not a number"},
                                                          {"rate-hz = [1, 5]", "not a number"},
                                                          {"rate-hz = nan", "not a number"},
                                                          {"force = 1", "true or false"},
                                                          {"rat-hz = 1", "rat-hz"}}) {
        const auto message = error_of([&, text = "# A rig\n" + line] { apply(text); });
        BOOST_TEST((contains(message, "rig.toml: line 2") && contains(message, cause)), message);
    }
}

BOOST_FIXTURE_TEST_CASE(text_files_read_the_same_in_every_unicode_encoding, Configured) {
    for (const auto* const encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
        for (const std::string mark : {"", "\uFEFF"}) {
            const auto saved = [&](const std::string& text) {
                write_bytes("text", mark + text);
                return shell(std::string("iconv -f UTF-8 text -t ") + encoding).out;
            };
            name.clear();
            apply(saved("# A rig\r\nname = 'é🎸'\r\n"));
            BOOST_TEST(name == "é🎸", encoding);
            write_bytes("a.json", saved("{\r\n\"name\": \"é🎸\"}\r\n"));
            BOOST_TEST(parse_json(read_text("a.json"), "a.json").at("name") == "é🎸", encoding);
        }
    }
}

BOOST_AUTO_TEST_CASE(an_empty_json_file_is_called_empty) {
    BOOST_TEST(contains(error_of([] { std::ignore = parse_json("", "a.json"); }), "a.json: the file is empty"));
}

}  // namespace tvm::test
