// Sound files that are read only in part, or wrongly, if libsndfile is left to itself; and writes that fail late.
#include <fmt/format.h>

#include <boost/test/unit_test.hpp>

#include "io/byte_order.hpp"
#include "io/sound_writer.hpp"
#include "support/sandbox.hpp"

namespace tvm::test {
namespace {

using namespace std::string_literals;

struct WithNoise : Sandbox {
    WithNoise() { make("sox -R -n -r 44100 -b 16 clean.wav synth 1 noise gain -10 : synth 3 sine 300 gain -30"); }

    void make(const std::string& script) const {
        const auto outcome = shell(script);
        BOOST_TEST_REQUIRE(outcome.exit_code == 0, script << ": " << outcome.err);
    }
};

std::vector<float> samples_in(const Path& path) { return open_sound(path).channels.back()->all(); }

Sound opened(const std::string& bytes) {
    write_bytes("input", bytes);
    return open_sound("input");
}

void expect_whole(const std::string& bytes, const std::vector<float>& samples) {
    const Sound sound = opened(bytes);
    BOOST_TEST((sound.channels.back()->all() == samples));
    BOOST_TEST(sound.warnings.empty());
}

/// Requires a warning with the cause and the time that was read, and returns that time.
double expect_damage(const std::string& bytes, const std::string& cause) {
    const Sound sound = opened(bytes);
    const double read_s = sound.channels[0]->duration_s();
    BOOST_TEST_REQUIRE(has_warning(sound.warnings, "damaged_file"), cause);
    BOOST_TEST(contains(sound.warnings[0].message, cause), sound.warnings[0].message);
    BOOST_TEST(contains(sound.warnings[0].message, fmt::format("{:.2f} s", read_s)));
    return read_s;
}

std::string chunk(const std::string& name, const std::string& body, std::endian order = std::endian::little) {
    return name + packed(body.size(), 4, order) + body;
}

std::string inserted(std::string file, std::string_view before, const std::string& bytes) {
    return file.insert(file.find(before), bytes);
}

constexpr double mp3_padding_s = 0.06;  // the coder's delay and the rest of its last frame

}  // namespace

BOOST_FIXTURE_TEST_CASE(an_mp3_is_read_to_its_end_whatever_its_first_frame_says, WithNoise) {
    make("sox clean.wav -C -4.2 -t mp3 - | cat > piped.mp3; sox clean.wav -C -4.2 --comment a whole.mp3");
    const auto whole = read_bytes("whole.mp3");
    for (const auto& [bytes, duration_s] : {std::pair{read_bytes("piped.mp3"), 4}, {whole, 4}, {whole + whole, 8}}) {
        const Sound sound = opened(bytes);
        BOOST_TEST(std::abs(sound.channels[0]->duration_s() - duration_s) < 2 * mp3_padding_s);
        BOOST_TEST(sound.warnings.empty());
    }
}

BOOST_FIXTURE_TEST_CASE(files_joined_end_to_end_are_read_as_one, WithNoise) {
    for (const std::string kind : {"ogg", "wav", "w64", "aiff"}) {
        BOOST_TEST_INFO_SCOPE(kind);
        make(fmt::format("sox -R clean.wav a.{0} trim 0 1001s && sox -R clean.wav b.{0} trim 1001s", kind));
        auto both = samples_in("a." + kind);
        std::ranges::copy(samples_in("b." + kind), std::back_inserter(both));
        BOOST_TEST(both.size() == 4 * 44'100U);
        expect_whole(read_bytes("a." + kind) + read_bytes("b." + kind), both);
    }
}

BOOST_FIXTURE_TEST_CASE(a_file_that_is_read_in_part_says_how_far_and_why, WithNoise) {
    make("sox -R -n -r 44100 -b 16 hiss.wav synth 4 noise gain -10");
    for (const std::string kind : {"wav", "w64", "aiff", "caf", "au", "flac", "ogg", "mp3"}) {
        BOOST_TEST_INFO_SCOPE(kind);
        make(fmt::format("sox -R hiss.wav a.{0} && sox -R hiss.wav b.{0} rate 22050", kind));
        const auto bytes = read_bytes("a." + kind);
        BOOST_TEST(opened(bytes).warnings.empty());
        const auto cause = kind == "au" ? "wrong length" : "cut short";
        BOOST_TEST(std::abs(expect_damage(bytes.substr(0, bytes.size() / 2 + 99), cause) - 2) < 0.7);  // an Ogg page
        if (kind != "ogg" && kind != "mp3") continue;
        const auto other = read_bytes("b." + kind);
        BOOST_TEST(std::abs(expect_damage(std::string(bytes).append(other), "another sample rate") - 4) <
                   mp3_padding_s);
        BOOST_TEST(expect_damage(std::string(bytes).replace(bytes.size() / 2, 2000, 2000, '\0'), "unreadable") > 2.5);
    }
}

BOOST_FIXTURE_TEST_CASE(a_long_lossy_file_gives_the_same_samples_in_any_order, Sandbox) {
    // Longer than what is held in memory, and at a bit rate where each frame leans on many before it.
    BOOST_TEST_REQUIRE(shell("sox -R -n -r 24000 -c 2 -C 8.9 part.mp3 synth 5 noise gain -10 &&"
                             "for i in {1..28}; do cat part.mp3; done > long.mp3")
                           .exit_code == 0);
    const auto signal = open_sound("long.mp3").channels[1];
    const Samples period = open_sound("part.mp3").length();
    BOOST_TEST_REQUIRE(signal->length() == 28 * period);
    const auto second_copy = signal->excerpt(period, period);
    float worst = 0;
    for (const int copy : {27, 25, 26}) {
        for (Samples first = period - 5000; first > 0; first -= 7001) {
            const auto again = signal->excerpt(copy * period + first, 5000);
            for (int n = 0; n < 5000; ++n) worst = std::max(worst, std::abs(again[n] - second_copy[first + n]));
        }
    }
    BOOST_TEST(worst < 1e-6);  // the synthesis filter sums in an order that depends on the frame's number
}

BOOST_FIXTURE_TEST_CASE(odd_metadata_changes_no_sample, WithNoise) {
    const auto samples = samples_in("clean.wav");
    const auto wav = read_bytes("clean.wav");
    for (const auto& odd :
         {chunk("PEAK", std::string(6, '\0')), chunk("cue ", packed(3, 4) + std::string(24, '\0')), chunk("smpl", "ab"),
          chunk("bext", "abcd"), chunk("LIST", "INFOICMT\xFF\xFF\0\0"s), chunk("note", "odd") + '\0',
          chunk("note", "odd"), chunk("iXML", std::string(100'000, ' ')), chunk("fact", "")}) {
        BOOST_TEST_INFO_SCOPE(odd.substr(0, 4));
        for (const auto& bytes : {inserted(wav, "fmt ", odd), inserted(wav, "data", odd), wav + odd}) {
            expect_whole(bytes, samples);
        }
    }
    expect_whole(wav + "ID3\3" + std::string(9000, '\0'), samples);

    make("for kind in aiff caf w64 flac; do sox clean.wav a.$kind; done; sox -R clean.wav -e ima-adpcm adpcm.wav");
    expect_whole(inserted(read_bytes("adpcm.wav"), "data", chunk("PEAK", "ab")), samples_in("adpcm.wav"));
    expect_whole(inserted(read_bytes("a.aiff"), "SSND", chunk("PEAK", "ab", std::endian::big)), samples);
    expect_whole(inserted(read_bytes("a.caf"), "data", "peak" + packed(2, 8, std::endian::big) + "ab"), samples);
    expect_whole(read_bytes("a.flac") + "TAG" + std::string(125, ' '), samples);
    expect_whole(read_bytes("a.w64") + w64_chunk_for(Origin::simulated), samples);
}

BOOST_FIXTURE_TEST_CASE(a_wav_whose_size_has_wrapped_is_read_past_four_gib, WithNoise) {
    constexpr Samples four_gib = Samples{1} << 32;
    make("sox clean.wav -b 32 -c 2 wide.wav trim 0 1");
    std::filesystem::resize_file("wide.wav", std::filesystem::file_size("wide.wav") + four_gib);
    const Sound sound = open_sound("wide.wav");
    BOOST_TEST(sound.length() == 44'100 + four_gib / 8);
    BOOST_TEST((sound.channels[1]->excerpt(0, 999) == open_sound("clean.wav").channels[0]->excerpt(0, 999)));
    BOOST_TEST(has_warning(sound.warnings, "damaged_file"));
}

BOOST_FIXTURE_TEST_CASE(a_disk_that_fills_at_the_last_byte_leaves_no_file, Sandbox) {
    for (const auto* const kind : {"wav", "rf64", "w64", "aiff", "caf", "flac"}) {
        const auto outcome = shell(fmt::format(R"(make="tvmeasure generate --duration 1 --tail 0 -o"; $make whole.{0}
            prlimit --fsize=$(($(stat -c %s whole.{0}) - 1)) $make out/cut.{0})",
                                               kind));
        BOOST_TEST(outcome.exit_code == 2, kind);
        BOOST_TEST(contains(outcome.err, "Free some space"), outcome.err);
        BOOST_TEST(std::filesystem::is_empty("out"), kind);
    }
}

BOOST_FIXTURE_TEST_CASE(a_take_is_tagged_in_every_format_while_it_still_grows, WithNoise) {
    const auto samples = samples_in("clean.wav");
    for (const std::string kind : {"wav", "rf64", "w64", "aiff", "caf", "flac"}) {
        BOOST_TEST_INFO_SCOPE(kind);
        const Path take = "take." + kind;
        SoundWriter writer(take, take, {.sample_rate_hz = 44'100, .style = {Origin::recorded, true}});
        writer.write(samples);
        BOOST_TEST((origin_of(take) == Origin::recorded));
        writer.close();
        BOOST_TEST((origin_of(take) == Origin::recorded));
        expect_whole(read_bytes(take), samples);
    }
    make("sox take.w64 back.wav");
    BOOST_TEST((samples_in("back.wav") == samples));
}

BOOST_FIXTURE_TEST_CASE(an_aiff_too_large_for_its_header_is_refused_before_it_is_written, Sandbox) {
    const auto write = [] { SoundWriter("a.aiff", "a.aiff", {48'000, 2, Samples{600'000'000}}); };
    BOOST_TEST(contains(error_of(write), "4 GB"));
}

}  // namespace tvm::test
