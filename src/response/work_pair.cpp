#include "response/work_pair.hpp"

#include "core/parallel.hpp"
#include "dsp/resample.hpp"
#include "dsp/vector.hpp"

namespace tvm {

WorkPair at_work_rate(const MusicTake& take) {
    WorkPair pair{.start_s = as_double(take.begin) / take.wet->sample_rate_hz()};
    const auto convert = [&](const Signal& signal, std::shared_ptr<const std::vector<float>>& out) {
        auto samples = resample(signal.excerpt(take.begin, std::max<Samples>(take.end - take.begin, 0)),
                                as_double(WorkPair::rate_hz) / signal.sample_rate_hz());
        const float dc = as_float(sum(samples) / std::max(size_of(samples), 1));
        const float peak = peak_of(samples) + 1e-30F;
        for (float& sample : samples) sample = (sample - dc) / peak;
        out = std::make_shared<const std::vector<float>>(std::move(samples));
        return peak;
    };
    side_by_side([&] { pair.dry_peak = convert(*take.dry, pair.dry); }, [&] { convert(*take.wet, pair.wet); });
    return pair;
}

}  // namespace tvm
