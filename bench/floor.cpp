// The least that an analysis could cost: read the file, and take one FFT of each chirp.
#include <fmt/format.h>

#include <string>

#include "dsp/correlation.hpp"
#include "io/decoder.hpp"

int main(int count, char** arguments) try {
    if (count != 3) throw std::invalid_argument("usage: floor FILE PERIOD-SAMPLES");
    const auto file = tvm::open_decoder(arguments[1]);
    const int channels = file->format().channels;
    tvm::Fft fft(std::stoi(arguments[2]));
    std::vector<float> frames(static_cast<std::size_t>(fft.size()) * channels);
    std::vector<float> chirp(fft.size());
    double total = 0;
    while (file->read(frames) == fft.size()) {
        for (int n = 0; n < fft.size(); ++n) chirp[n] = frames[n * channels];
        total += tvm::energy(fft.forward(chirp));
    }
    fmt::print("{}\n", total);
    return 0;
} catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
}
