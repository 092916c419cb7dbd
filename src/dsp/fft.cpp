#include "dsp/fft.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <map>
#include <mutex>
#include <new>

namespace tvm {
namespace {

struct DestroyPlan {
    void operator()(fftwf_plan plan) const { fftwf_destroy_plan(plan); }
};

enum class Direction { forward, inverse };

fftwf_complex* as_fftw(Complex* values) { return reinterpret_cast<fftwf_complex*>(values); }

/// FFTW's planner is not thread-safe, but running a plan is. Estimated plans give the same result in every run.
fftwf_plan shared_plan(int size, Direction direction, float* samples, Complex* spectrum) {
    static std::mutex mutex;
    static std::map<std::pair<int, Direction>, std::unique_ptr<fftwf_plan_s, DestroyPlan>> plans;
    const std::scoped_lock lock(mutex);
    auto& plan = plans[{size, direction}];
    if (!plan) {
        plan.reset(direction == Direction::forward
                       ? fftwf_plan_dft_r2c_1d(size, samples, as_fftw(spectrum), FFTW_ESTIMATE)
                       : fftwf_plan_dft_c2r_1d(size, as_fftw(spectrum), samples, FFTW_ESTIMATE));
    }
    return plan.get();
}

template <typename Value>
void copy_padded(std::span<const Value> from, std::span<Value> to) {
    const std::size_t count = std::min(from.size(), to.size());
    if (from.data() != to.data()) std::copy_n(from.begin(), count, to.begin());
    std::ranges::fill(to.subspan(count), Value{});
}

}  // namespace

void Fft::Free::operator()(void* memory) const { fftwf_free(memory); }

Fft::Fft(int size)
    : size_(size),
      samples_(fftwf_alloc_real(size)),
      spectrum_(reinterpret_cast<Complex*>(fftwf_alloc_complex(bins()))) {
    if (!samples_ || !spectrum_) throw std::bad_alloc();
}

std::span<Complex> Fft::forward(std::span<const float> samples) {
    copy_padded(samples, std::span(samples_.get(), size_));
    fftwf_execute_dft_r2c(shared_plan(size_, Direction::forward, samples_.get(), spectrum_.get()), samples_.get(),
                          as_fftw(spectrum_.get()));
    return {spectrum_.get(), static_cast<std::size_t>(bins())};
}

std::span<float> Fft::inverse(std::span<const Complex> spectrum) {
    copy_padded(spectrum, std::span(spectrum_.get(), bins()));
    fftwf_execute_dft_c2r(shared_plan(size_, Direction::inverse, samples_.get(), spectrum_.get()),
                          as_fftw(spectrum_.get()), samples_.get());
    return {samples_.get(), static_cast<std::size_t>(size_)};
}

Spectrum spectrum_of(std::span<const float> samples, int size) {
    Fft fft(size);
    const auto spectrum = fft.forward(samples);
    return {spectrum.begin(), spectrum.end()};
}

int fast_fft_size(int least) { return static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(least, 2)))); }

std::string fft_library_version() { return fftwf_version; }

}  // namespace tvm
