#include "model/correction.hpp"

namespace tvm {

Correction::Correction(const Lstm& lstm, int sample_rate_hz, int mix_late, int longest_block)
    : player_(lstm, sample_rate_hz),
      mix_late_(mix_late),
      lookahead_(LstmPlayer::lookahead(lstm, sample_rate_hz)),
      input_past_(mix_late),
      mix_past_(lookahead_),
      late_input_(longest_block),
      added_(longest_block) {}

void Correction::process(std::span<const float> input, std::span<const double> position, std::span<float> mix) {
    for (int n = 0; n < size_of(mix); ++n) {
        input_past_.push(input[n]);
        late_input_[n] = as_float(input_past_.at(mix_late_));
    }
    player_.process(std::array<std::span<const float>, 2>{mix, late_input_}, position,
                    std::span(added_).first(mix.size()));
    for (int n = 0; n < size_of(mix); ++n) {
        mix_past_.push(mix[n]);
        mix[n] = flushed(mix_past_.at(lookahead_) + added_[n]);
    }
}

}  // namespace tvm
