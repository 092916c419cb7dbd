#include "version.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <boost/version.hpp>
#include <vector>

#include "device/portaudio.hpp"
#include "dsp/fft.hpp"
#include "dsp/least_squares.hpp"
#include "dsp/resample.hpp"
#include "io/config_file.hpp"
#include "io/sound.hpp"
#include "report/plot/canvas.hpp"

namespace tvm::app {

std::string version_text() {
    const std::vector<std::string> libraries{
        sound_library_version(),
        device_library_version(),
        fft_library_version(),
        resampler_library_version(),
        drawing_library_version(),
        "Ceres Solver " + solver_library_version(),
        fmt::format("Eigen {}", TVMEASURE_EIGEN_VERSION),
        "CLI11 " + parser_library_version(),
        config_library_version(),
        fmt::format("Boost {}.{}", BOOST_VERSION / 100'000, BOOST_VERSION / 100 % 1000),
        fmt::format("fmt {}.{}.{}", FMT_VERSION / 10'000, FMT_VERSION / 100 % 100, FMT_VERSION % 100),
        fmt::format("nlohmann-json {}", TVMEASURE_JSON_VERSION)};
    return fmt::format("tvmeasure {}\n  {}\n", TVMEASURE_VERSION, fmt::join(libraries, "\n  "));
}

}  // namespace tvm::app
