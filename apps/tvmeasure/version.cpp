#include "version.hpp"

#include <fmt/core.h>

#include "dsp/fft.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/resample.hpp"
#include "io/sound.hpp"
#include "report/plot/canvas.hpp"

namespace tvm::app {

std::string version_text() {
    return fmt::format("tvmeasure {}\n  {}\n  {}\n  {}\n  {}\n  Ceres Solver {}\n  CLI11 {}", TVMEASURE_VERSION,
                       sound_library_version(), fft_library_version(), resampler_library_version(),
                       drawing_library_version(), solver_library_version(), parser_library_version());
}

}  // namespace tvm::app
