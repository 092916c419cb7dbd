// The LSTM's kernels on one thread, in CPU time: training beside the core's peak arithmetic, and playing.
#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "model/network/lstm_player.hpp"
#include "train/lstm_tape.hpp"

namespace {

using namespace tvm;

/// The least of several runs, which other work on the machine cannot lower.
double seconds_for(const auto& job) {
    double least = 1e9;
    for (int run = 0; run < 15; ++run) {
        const auto start = std::clock();
        job();
        least = std::min(least, as_double(std::clock() - start) / CLOCKS_PER_SEC);
    }
    return least;
}

/// Operations a second of independent multiply-adds that never leave the registers.
double peak_of_core(simd::Instructions instructions) {
    constexpr int chains = 12;
    constexpr int rounds = 2'000'000;
    volatile float seed = 0.5F;
    double operations = 0;
    const double seconds = seconds_for([&] {
        simd::run(instructions, [&]<typename Vector>(std::type_identity<Vector>) {
            const Vector factor = Vector{} + seed;
            std::array<Vector, chains> sums;
            for (auto& sum : sums) sum = Vector{} + seed;
            for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 16
                for (auto& sum : sums) sum = sum * factor + factor;
            }
            for (const auto& sum : sums) seed = simd::total(sum) > 0 ? 0.5F : 0.25F;
            operations = 2.0 * chains * rounds * simd::lanes<Vector>;
        });
    });
    return operations / seconds;
}

Lstm any_lstm(int units) {
    const auto values = [units](int count) {
        std::vector<double> all(count);
        for (int i = 0; i < count; ++i) all[i] = std::sin(1.0 * i * i) / std::sqrt(units);
        return all;
    };
    return {48'000, units, values(8 * units), values(4 * units * units), values(4 * units), values(units)};
}

void print_row(int units, simd::Instructions instructions, double peak) {
    constexpr int steps = 1024;
    constexpr int samples = steps * LstmTape::rows;
    const auto lstm = any_lstm(units);
    const auto weights = packed(lstm);
    std::vector<float> inputs(2 * samples);
    for (int i = 0; i < size_of(inputs); ++i) inputs[i] = as_float(std::sin(0.001 * i));
    std::vector<float> outputs(samples);
    simd::Floats gradient;
    LstmTape tape(units, 2, steps, instructions);
    const double forward = seconds_for([&] { tape.forward(weights, inputs, outputs); });
    const double backward = seconds_for([&] { tape.backward(weights, outputs, gradient); });

    // Only the three matrix products count, and not their padding or the activations.
    const double operations = 2.0 * 4 * units * (3 * units + 6);
    fmt::print("{:>5}  {:>10.0f}  {:>11.0f}  {:>17.2f}  {:>11.0f} %", units, 1e9 * forward / samples,
               1e9 * backward / samples, 1e-6 * samples / (forward + backward),
               100 * operations * samples / (forward + backward) / peak);
    const std::vector<double> position(samples, 0.5);
    const std::span<const float> audio(inputs);
    for (const int rate_hz : {48'000, 44'100}) {
        if (instructions != simd::best_instructions()) break;
        LstmPlayer player(lstm, rate_hz);
        fmt::print("  {:>12.0f}x", samples / seconds_for([&] {
                                       player.process({&audio, 1}, position, outputs);
                                   }) / rate_hz);
    }
    fmt::print("\n");
}

}  // namespace

int main() try {
    for (const auto instructions : {simd::Instructions::avx2, simd::Instructions::baseline}) {
        if (instructions > simd::best_instructions()) continue;
        const double peak = peak_of_core(instructions);
        fmt::print("{}: a peak of {:.0f} billion operations a second\n",
                   instructions == simd::Instructions::avx2 ? "AVX2" : "Baseline", peak / 1e9);
        fmt::print("Units  Forward ns  Backward ns  Million samples/s  Share of peak  Plays own rate  Another rate\n");
        for (const int units : {8, 16, 32, 64}) print_row(units, instructions, peak);
    }
    return 0;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
}
