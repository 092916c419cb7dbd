#include "train/lstm_learner.hpp"

#include <random>

#include "core/parallel.hpp"
#include "dsp/vector.hpp"
#include "model/network/lstm_player.hpp"
#include "model/taps.hpp"
#include "train/adam.hpp"
#include "train/lstm_loss.hpp"
#include "train/lstm_tape.hpp"

namespace tvm {
namespace {

constexpr int warm_up_steps = 1000;
constexpr int update_steps = 1024;
constexpr int most_updates_in_segment = 21;
constexpr int tape_rows = LstmTape::rows;

/// The network trains on audio of this RMS, whatever the files' level, and the scales are folded into its weights.
constexpr double input_rms = 1;
constexpr double output_rms = 0.15;

/// From 0 to 1. The standard distributions differ between libraries.
double uniform(std::mt19937_64& random) { return std::ldexp(as_double(random() >> 11), -53); }

/// Short passages from all over the trained audio.
std::vector<Passage> samples_of(const TrainingAudio& audio) {
    std::vector<Passage> all;
    const Samples length = length_of(audio.trained);
    for (const auto& passage : audio.trained) {
        const auto some = spread_over(passage, static_cast<int>(200 * passage.count / length) + 1, 4096);
        all.insert(all.end(), some.begin(), some.end());
    }
    return all;
}

/// What a batch gives one thread.
struct Shard {
    LstmTape tape;
    std::vector<float> inputs;  // these three over a whole segment, scaled
    std::vector<float> targets;
    std::vector<float> lacks;  // the target less the guide
    std::vector<float> errors = std::vector<float>(update_steps * tape_rows);
    std::vector<float> slopes = errors;
    simd::Floats gradient;
    double loss = 0;
};

class LstmLearner final : public Learner {
public:
    LstmLearner(const TrainingAudio& audio, const LstmOptions& options) : audio_(audio), options_(options) {
        heard_ = {audio.guide};
        if (options.is_hybrid) heard_.push_back(audio.pair.dry);
        const Samples longest = std::ranges::max(audio.trained, {}, &Passage::count).count;
        updates_in_segment_ = static_cast<int>(
            std::clamp<Samples>((longest / 2 - warm_up_steps) / update_steps, 1, most_updates_in_segment));
        measure_levels();
        start_weights();
        const int count = (options.batch + tape_rows - 1) / tape_rows;
        shards_.assign(count, {LstmTape(options.units, inputs(), update_steps)});
    }

    Update step(const Pace& pace) override {
        if (next_update_ == updates_in_segment_) next_update_ = 0;
        if (next_update_ == 0) parallel_for(size_of(shards_), [&](int i) { start_segments(shards_[i], pace.step, i); });
        const int first = (warm_up_steps + next_update_++ * update_steps) * tape_rows;
        constexpr int count = update_steps * tape_rows;
        TargetEnergy energy{least_energy_.emphasised * size_of(shards_), least_energy_.plain * size_of(shards_)};
        for (const auto& shard : shards_) energy.add(std::span(shard.targets).subspan(first, count), tape_rows);
        parallel_for(size_of(shards_), [&](int i) {
            auto& shard = shards_[i];
            shard.tape.forward(adam_.weights(), std::span(shard.inputs).subspan(first * inputs()), shard.errors);
            add_scaled(shard.errors, &shard.lacks[first], -1);
            shard.loss = lstm_loss(shard.errors, tape_rows, energy, shard.slopes);
            shard.tape.backward(adam_.weights(), shard.slopes, shard.gradient);
        });
        auto& all = shards_[0];
        for (int i = 1; i < size_of(shards_); ++i) {
            add_scaled(all.gradient, shards_[i].gradient.data(), 1);
            all.loss += shards_[i].loss;
        }
        // The rate holds for half of the run, and then falls to nothing.
        const double rate = options_.learning_rate * pace.rate_factor * std::min(1.0, 2 * (1 - pace.spent));
        return {count * std::ssize(shards_), adam_.descend(all.gradient, rate) ? all.loss : std::nan("")};
    }

    /// Playing a sample costs about as much as training on one, so this keeps validation near 2 % of the time.
    int steps_between_validations() const override {
        return static_cast<int>(std::max<Samples>(50 * length_of(audio_.held_out) / (16 * update_steps), 50));
    }

    /// As `render` plays it: in one stream, with the levels of the files.
    Validation validate() override {
        const auto lstm = network();
        double error = 0;
        double target = 0;
        for (const auto& passage : audio_.held_out) {
            const Samples first = passage.first - warm_up_steps;
            const Samples count = passage.count + warm_up_steps;
            const auto guide = audio_.guide->excerpt(first, count);
            const auto dry = audio_.pair.dry->excerpt(first, count);
            const auto wet = audio_.pair.wet->excerpt(first, count);
            const auto position = audio_.position->excerpt(first, count);
            const std::array<std::span<const float>, 2> both{guide, dry};
            std::vector<float> played(count);
            LstmPlayer(lstm, lstm.sample_rate_hz)
                .process(std::span(both).first(heard_.size()), std::vector<double>(position.begin(), position.end()),
                         played);
            add_scaled(played, guide.data(), 1);
            add_scaled(played, wet.data(), -1);
            error += energy(std::span(played).subspan(warm_up_steps));
            target += energy(std::span(wet).subspan(warm_up_steps));
        }
        return {error / target, error / target};
    }

    Model model() const override {
        Model model = audio_.frame;
        auto lstm = network();
        if (!options_.is_hybrid) {
            model.voices[0].part = part::Network{std::move(lstm)};
        } else if (std::ranges::count(lstm.output_weights, 0.0) < lstm.units) {  // else it adds nothing yet
            model.outputs[0].networks = {std::move(lstm)};
        }
        return model;
    }

    std::string state() const override { return adam_.state(); }

    void restore(std::string_view bytes) override {
        adam_.restore(bytes);
        next_update_ = 0;
    }

private:
    int inputs() const { return size_of(heard_) + 1; }
    int segment_steps() const { return warm_up_steps + updates_in_segment_ * update_steps; }

    void measure_levels() {
        constexpr double quietest_batch = 0.01;  // a quieter one counts less, or its noise would be all of the loss
        const auto passages = samples_of(audio_);
        const double count = as_double(length_of(passages));
        std::vector<double> heard(heard_.size());
        double lack = 0;
        TargetEnergy target;
        for (const auto& [first, length] : passages) {
            for (int i = 0; i < size_of(heard_); ++i) heard[i] += energy(heard_[i]->excerpt(first, length));
            auto wet = audio_.pair.wet->excerpt(first, length);
            target.add(wet, 1);
            add_scaled(wet, audio_.guide->excerpt(first, length).data(), -1);
            lack += energy(wet);
        }
        for (const double sum : heard) input_scales_.push_back(sum > 0 ? input_rms / std::sqrt(sum / count) : 0);
        output_scale_ = output_rms / std::sqrt(std::max(lack, 1e-8 * target.plain) / count);
        const double share = quietest_batch * square(output_scale_) * update_steps * tape_rows / count;
        least_energy_ = {share * target.emphasised, share * target.plain};
    }

    /// As PyTorch does, but the forget gates start with a spread of memories, as a pedal's filters have. A hybrid's
    /// last layer is zero, so that it starts as its circuit.
    void start_weights() {
        const int units = options_.units;
        std::mt19937_64 random(options_.seed);
        const auto drawn = [&](int count) {
            std::vector<double> values(count);
            for (double& value : values) value = (2 * uniform(random) - 1) / std::sqrt(units);
            return values;
        };
        shape_ = {audio_.pair.sample_rate_hz(),
                  units,
                  drawn(4 * units * inputs()),
                  drawn(4 * units * units),
                  drawn(4 * units),
                  options_.is_hybrid ? std::vector<double>(units) : drawn(units)};
        for (int i = 0; i < units; ++i) shape_.biases[units + i] += 2 * uniform(random);
        adam_ = Adam(packed(shape_));
    }

    /// The network for audio at the files' levels, and for a position from 0 to 1.
    Lstm network() const {
        Lstm lstm = shape_;
        unpack(adam_.weights(), lstm);
        for (int row = 0; row < 4 * lstm.units; ++row) {
            const auto weights = std::span(lstm.input_weights).subspan(row * inputs(), inputs());
            for (int i = 0; i < size_of(heard_); ++i) weights[i] *= input_scales_[i];
            lstm.biases[row] -= weights.back();
            weights.back() *= 2;
        }
        for (double& weight : lstm.output_weights) weight /= output_scale_;
        lstm.output_bias /= output_scale_;
        return lstm;
    }

    /// Every start of a whole segment is as likely as any other.
    Samples drawn_start(std::mt19937_64& random) const {
        const auto starts_in = [&](Passage passage) { return std::max<Samples>(passage.count - segment_steps(), 0); };
        Samples starts = 0;
        for (const auto& passage : audio_.trained) starts += starts_in(passage);
        auto left = static_cast<Samples>(uniform(random) * as_double(starts));
        for (const auto& passage : audio_.trained) {
            if (left < starts_in(passage)) return passage.first + left;
            left -= starts_in(passage);
        }
        return audio_.trained[0].first;
    }

    void start_segments(Shard& shard, std::int64_t step, int number) const {
        std::seed_seq seeds{options_.seed, static_cast<std::uint64_t>(step), static_cast<std::uint64_t>(number)};
        std::mt19937_64 random(seeds);
        const int steps = segment_steps();
        shard.inputs.resize(steps * tape_rows * inputs());
        shard.targets.resize(steps * tape_rows);
        shard.lacks.resize(steps * tape_rows);
        const auto scale = as_float(output_scale_);
        for (int row = 0; row < tape_rows; ++row) {
            const Samples first = drawn_start(random);
            const auto wet = audio_.pair.wet->excerpt(first, steps);
            for (int i = 0; i < inputs(); ++i) {
                const bool is_lfo = i == size_of(heard_);
                const auto samples = (is_lfo ? audio_.position : heard_[i])->excerpt(first, steps);
                const auto [gain, offset] =
                    is_lfo ? std::pair(2.0F, -1.0F) : std::pair(as_float(input_scales_[i]), 0.0F);
                for (int n = 0; n < steps; ++n)
                    shard.inputs[(n * tape_rows + row) * inputs() + i] = gain * samples[n] + offset;
                for (int n = 0; n < steps && i == 0; ++n) {
                    shard.targets[n * tape_rows + row] = scale * wet[n];
                    shard.lacks[n * tape_rows + row] = scale * (wet[n] - samples[n]);
                }
            }
        }
        shard.tape.reset();
        shard.tape.forward(adam_.weights(), shard.inputs, std::span(shard.errors).first(warm_up_steps * tape_rows));
    }

    const TrainingAudio& audio_;
    LstmOptions options_;
    std::vector<SignalPtr> heard_;  // the inputs before the position
    std::vector<double> input_scales_;
    double output_scale_ = 1;
    TargetEnergy least_energy_;  // for each shard
    int updates_in_segment_ = 1;
    int next_update_ = 0;
    Lstm shape_;
    Adam adam_;
    std::vector<Shard> shards_;
};

}  // namespace

std::unique_ptr<Learner> lstm_learner(const TrainingAudio& audio, const LstmOptions& options) {
    return std::make_unique<LstmLearner>(audio, options);
}

}  // namespace tvm
