#include <boost/test/unit_test.hpp>

#include "dsp/resample.hpp"
#include "dsp/vector.hpp"
#include "io/json.hpp"
#include "model/control.hpp"
#include "model/render.hpp"
#include "model_io/model_file.hpp"
#include "model_io/torch_weights.hpp"
#include "support/audio.hpp"
#include "support/sandbox.hpp"
#include "train/label_lfo.hpp"
#include "train/lstm_loss.hpp"
#include "train/lstm_tape.hpp"

using namespace tvm;
using namespace tvm::test;

namespace {

using Wave = std::vector<double>;
constexpr int rows = LstmTape::rows;

Wave drawn(Random& random, int count, double reach) {
    Wave values(count);
    for (double& value : values) value = as_float(random.uniform(-reach, reach));
    return values;
}

Lstm random_lstm(int units, int inputs, Random& random) {
    const double reach = 1.5 / std::sqrt(units);
    return {48'000,
            units,
            drawn(random, 4 * units * inputs, 1),
            drawn(random, 4 * units * units, reach),
            drawn(random, 4 * units, reach),
            drawn(random, units, reach),
            0.125};
}

/// The paper's equations in double precision, for one of `stride` interleaved rows.
Wave plain_lstm(const Lstm& lstm, const Wave& inputs, int row = 0, int stride = 1) {
    const auto sigmoid = [](double x) { return 1 / (1 + std::exp(-x)); };
    const int units = lstm.units;
    const int width = lstm.inputs();
    Wave outputs(units);
    Wave cells(units);
    Wave played;
    for (int at = row * width; at < size_of(inputs); at += stride * width) {
        Wave sums = lstm.biases;
        for (int gate = 0; gate < 4 * units; ++gate) {
            for (int i = 0; i < width; ++i) sums[gate] += lstm.input_weights[gate * width + i] * inputs[at + i];
            for (int i = 0; i < units; ++i) sums[gate] += lstm.recurrent_weights[gate * units + i] * outputs[i];
        }
        played.push_back(lstm.output_bias);
        for (int i = 0; i < units; ++i) {
            cells[i] = sigmoid(sums[units + i]) * cells[i] + sigmoid(sums[i]) * std::tanh(sums[2 * units + i]);
            outputs[i] = sigmoid(sums[3 * units + i]) * std::tanh(cells[i]);
            played.back() += lstm.output_weights[i] * outputs[i];
        }
    }
    return played;
}

/// Equations 8 to 10 of the paper.
double plain_loss(const Lstm& lstm, const Wave& inputs, const Wave& targets) {
    const int steps = size_of(targets) / rows;
    double error = 0;
    double target = 0;
    double offsets = 0;
    double power = 0;
    for (int row = 0; row < rows; ++row) {
        const auto played = plain_lstm(lstm, inputs, row, rows);
        const auto wanted = [&](int n) { return targets[n * rows + row]; };
        double offset = 0;
        for (int n = 0; n < steps; ++n) {
            offset += (played[n] - wanted(n)) / steps;
            power += square(wanted(n)) / steps;
            if (n == 0) continue;
            error += square(played[n] - wanted(n) - 0.85 * (played[n - 1] - wanted(n - 1)));
            target += square(wanted(n) - 0.85 * wanted(n - 1));
        }
        offsets += square(offset);
    }
    return error / target + offsets / power;
}

Audio floats(const Wave& values) { return {values.begin(), values.end()}; }

std::vector<simd::Instructions> instruction_sets() { return {simd::Instructions::baseline, simd::best_instructions()}; }

}  // namespace

BOOST_AUTO_TEST_CASE(vector_kernels_agree_with_the_plain_equations_at_every_size) {
    Random random(1);
    for (const auto instructions : instruction_sets()) {
        for (const int units : {8, 11, 24, 32, 64}) {
            const int inputs = 2 + units % 2;
            const auto lstm = random_lstm(units, inputs, random);
            const auto fed = drawn(random, 50 * rows * inputs, units == 8 ? 20 : 1);  // the first saturates
            const auto samples = floats(fed);
            LstmTape tape(units, inputs, 30, instructions);
            Audio outputs(50 * rows);
            tape.forward(packed(lstm), samples, std::span(outputs).first(20 * rows));
            tape.forward(packed(lstm), std::span(samples).subspan(20 * rows * inputs),
                         std::span(outputs).subspan(20 * rows));
            double worst = 0;
            for (int row = 0; row < rows; ++row) {
                const auto truth = plain_lstm(lstm, fed, row, rows);
                for (int n = 0; n < 50; ++n) worst = std::max(worst, std::abs(outputs[n * rows + row] - truth[n]));
            }
            BOOST_TEST(worst < 2e-5, units << " units err by " << worst);  // single precision, fed back
        }
    }
}

BOOST_AUTO_TEST_CASE(gradient_of_the_loss_agrees_with_finite_differences) {
    constexpr int steps = 21;  // no whole number of chunks
    Random random(2);
    for (const int units : {9, 24}) {
        auto lstm = random_lstm(units, 3, random);
        const auto fed = drawn(random, steps * rows * 3, 1);
        const auto targets = drawn(random, steps * rows, 0.5);
        for (const auto instructions : instruction_sets()) {
            LstmTape tape(units, 3, steps, instructions);
            Audio errors(targets.size());
            Audio slopes(targets.size());
            tape.forward(packed(lstm), floats(fed), errors);
            for (int i = 0; i < size_of(errors); ++i) errors[i] -= as_float(targets[i]);
            TargetEnergy energy;
            energy.add(floats(targets), rows);
            BOOST_TEST(std::abs(lstm_loss(errors, rows, energy, slopes) - plain_loss(lstm, fed, targets)) < 1e-5);
            simd::Floats packed_gradient;
            tape.backward(packed(lstm), slopes, packed_gradient);
            Lstm gradient = lstm;
            unpack(packed_gradient, gradient);
            BOOST_TEST((packed(gradient) == packed_gradient));  // so idle units stay idle

            const auto check = [&](double& weight, double slope) {
                constexpr double nudge = 1e-5;
                const double was = std::exchange(weight, weight + nudge);
                const double above = plain_loss(lstm, fed, targets);
                weight = was - nudge;
                const double truth = (above - plain_loss(lstm, fed, targets)) / (2 * nudge);
                weight = was;
                BOOST_TEST(std::abs(slope - truth) < 1e-6 + 1e-4 * std::abs(truth), slope << " for " << truth);
            };
            for (const auto member :
                 {&Lstm::input_weights, &Lstm::recurrent_weights, &Lstm::biases, &Lstm::output_weights}) {
                const int count = size_of(lstm.*member);
                for (int i = 0; i < count; i += count / 16 + 1) check((lstm.*member)[i], (gradient.*member)[i]);
            }
            check(lstm.output_bias, gradient.output_bias);
        }
    }
}

BOOST_AUTO_TEST_CASE(rendered_network_is_the_one_in_the_exported_weights) {
    Random random(3);
    auto model = network_frame({.lfos = {{0, 90, Shape::triangle}}}, {});
    model.voices[0].part = part::Network{random_lstm(12, 2, random)};
    const auto file = Json::parse(torch_weights_text(model, "model.json"));
    BOOST_TEST(file["model_data"]["hidden_size"] == 12);
    BOOST_TEST(file["model_data"]["skip"] == 1);
    const auto flat = [&](const char* key, int columns) {
        Wave values;
        for (const auto& row : file["state_dict"][key]) {
            BOOST_TEST(size_of(row) == columns);
            values.insert(values.end(), row.begin(), row.end());
        }
        return values;
    };
    Lstm read{48'000,
              12,
              flat("rec.weight_ih_l0", 2),
              flat("rec.weight_hh_l0", 12),
              flat("rec.bias_ih_l0", 1),
              flat("lin.weight", 12),
              flat("lin.bias", 1).at(0)};
    for (int i = 0; const double more : flat("rec.bias_hh_l0", 1)) read.biases.at(i++) += more;

    constexpr int silence = 2000;  // in which the plain network settles, as the player does before it starts
    const auto audio = drawn(random, 500, 0.5);
    Wave fed;
    for (int n = -silence; n < size_of(audio); ++n) fed.insert(fed.end(), {n < 0 ? 0 : audio[n], 0.5});
    auto truth = plain_lstm(read, fed);
    truth.erase(truth.begin(), truth.begin() + silence);
    for (int n = 0; n < size_of(audio); ++n) truth[n] += audio[n];
    BOOST_TEST(esr_db(floats(truth), render(model, floats(audio), 48'000)) < -100);
    BOOST_TEST(contains(error_of([] { std::ignore = torch_weights_text(plain_phaser(1), "m"); }), "--model lstm"));
}

BOOST_AUTO_TEST_CASE(networks_sound_the_same_at_any_sample_rate) {
    const auto tones = [](int sample_rate_hz) {
        Audio audio(sample_rate_hz / 4);
        for (int n = 0; n < size_of(audio); ++n) {
            const double angle = two_pi * n / sample_rate_hz;
            audio[n] = as_float(square(std::sin(2 * angle)) * 0.2 * (std::sin(220 * angle) + std::sin(1500 * angle)));
        }
        return audio;
    };
    Random random(4);
    auto alone = network_frame({.lfos = {{5}}}, {});
    alone.voices[0].part = part::Network{random_lstm(8, 2, random)};
    Model hybrid = pedal(Effect::tremolo, {5}, 0.2, 1);
    hybrid.outputs[0].networks = {random_lstm(8, 3, random)};
    for (const auto& model : {alone, hybrid}) {
        const auto own = render(model, tones(48'000), 48'000);
        for (const int other_hz : {16'000, 44'100, 96'000}) {
            const auto back = resample(render(model, tones(other_hz), other_hz), 48'000.0 / other_hz);
            const double error_db = esr_db(std::span(own).first(11'000), back, 1000);
            BOOST_TEST(error_db < -55, error_db << " dB at " << other_hz << " Hz");  // a sample of lag leaves -25 dB
        }
    }
}

BOOST_AUTO_TEST_CASE(bad_weights_are_refused_by_their_field) {
    const auto text = read_bytes(Path(TVMEASURE_SOURCE_DIR) / "tests/formats/model-2-lstm.json");
    const auto refusal = [&](const std::string& key, const std::string& first_weight) {
        auto changed = text;
        const auto from = changed.find('[', changed.find('"' + key + '"')) + 1;
        changed.replace(from, changed.find(',', from) + 1 - from, first_weight);
        return error_of([&] { std::ignore = parse_model(changed, "m.json"); });
    };
    for (const char* key : {"input_weights", "recurrent_weights", "biases", "output_weights"}) {
        for (const char* weight : {"", "1,2,", "NaN,", "-Infinity,", "1e999,", "null,"}) {
            BOOST_TEST(contains(refusal(key, weight), key), refusal(key, weight));
        }
    }
}
