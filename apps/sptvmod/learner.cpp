#include "learner.hpp"

#include <ATen/Parallel.h>
#include <dlfcn.h>

#include <sstream>

#include "dsp/vector.hpp"
#include "metric/modulation_metric.hpp"
#include "networks.hpp"
#include "oscillator.hpp"
#include "streamed_metric.hpp"

namespace tvm::sptvmod {
namespace {

/// Where each phase ends, as a share of the run. The cold ones are the paper's 400, 50 and 350 thousand updates.
constexpr std::array warm_ends{0.7, 0.8, 0.85, 1.0};
constexpr std::array cold_ends{0.0, 0.5, 0.5625, 1.0};
constexpr std::array<std::string_view, 4> phase_names{"teaching", "adversarial", "state prediction", "fine-tuning"};

constexpr double longest_stream_s = 30;
constexpr int held_out_windows = 16;
constexpr int longest_gap = 4;  // windows

/// Twice the score of no modulation at all. Adversarial training swings beyond it, and has not diverged then.
constexpr double worst_metric = 2;

double radians_per_frame(const TrainingAudio& audio, const Size& size) {
    return two_pi * audio.frame.lfos[0].rate_hz * size.generator.pooling / audio.pair.sample_rate_hz();
}

at::Device device_named(const std::string& name) {
    try {
        const at::Device device(name);
        std::ignore = at::zeros({1}, device).cpu();
        return device;
    } catch (const std::exception&) {
        throw Error("--device: this LibTorch cannot use \"{}\". Give cpu, or cuda with a LibTorch built for it.", name);
    }
}

/// The gain that brings the trained passages to an RMS of about 1.
double gain_for(const Signal& signal, std::span<const Passage> passages, int window) {
    constexpr int glimpses = 64;
    double power = 0;
    for (int i = 0; i < glimpses; ++i) {
        power += energy(signal.excerpt(window_at(passages, window, (i + 0.5) / glimpses), window)) / glimpses / window;
    }
    return 1 / std::max(std::sqrt(power), 1e-4);
}

Passage streamed_passage(const TrainingAudio& audio) {
    const Samples first = audio.trained.front().first;
    return {first, std::min<Samples>(end_of(audio.held_out.back()) - first, audio.pair.samples(longest_stream_s))};
}

class TorchTrainer final : public Trainer {
public:
    TorchTrainer(const TrainingAudio& audio, const Options& options)
        : audio_(audio),
          options_(options),
          device_(device_named(options.device)),
          chance_(options.seed),
          networks_(options.size, is_warm() ? std::optional(radians_per_frame(audio, options.size)) : std::nullopt,
                    device_, chance_),
          input_gain_(gain_for(*audio.pair.dry, audio.trained, window())),
          target_gain_(gain_for(*audio.pair.wet, audio.trained, window())),
          metric_(audio.pair, streamed_passage(audio)),
          best_weights_(networks_.generator.weights.flat()) {}

    Update step(const Pace& pace) override {
        // A resumed run spreads the phases that are left over its budget. After a whole run, it goes through them
        // again.
        if (!begun_at_) begun_at_ = done_ < 0.99 ? done_ : 0;
        const Phase before = phase();
        done_ = std::lerp(*begun_at_, 1.0, pace.spent);
        if (before <= Phase::adversarial && phase() > before) {
            validate();  // the weights with which a phase ends may be its best
            if (phase() > Phase::adversarial) networks_.generator.weights.set(best_weights_);
        }
        chance_.seed(options_.seed << 40 ^ pace.step);
        return update(phase(), pace.rate_factor * fading());
    }

    Update update(Phase phase, double rate_factor) override {
        Samples gap = 0;
        if (phase == Phase::fine_tuning && !is_warm()) {
            const Samples room = std::ranges::max(audio_.trained, {}, &Passage::count).count / window() - 1;
            gap = window() * std::uniform_int_distribution<Samples>(0, std::min<Samples>(longest_gap, room))(chance_);
        }
        std::vector<Samples> firsts(options_.size.batch);
        for (auto& first : firsts) {
            first = window_at(audio_.trained, gap + window(), std::uniform_real_distribution()(chance_));
        }
        const auto batch = batch_at(firsts, gap);
        const auto loss = [&] {
            if (phase == Phase::teaching) return networks_.teach(batch, rate_factor);
            if (phase == Phase::adversarial) return networks_.contest(batch, rate_factor, chance_);
            return networks_.predict(gap > 0 ? batch_at(firsts) : batch, gap, batch, phase == Phase::fine_tuning,
                                     rate_factor);
        };
        return {batch.target.numel(), loss()};
    }

    Validation validate() override {
        const at::NoGradGuard frozen;
        double error = 0;
        double all = 0;
        for (int i = 0; i < held_out_windows; ++i) {
            const auto batch = batch_at({window_at(audio_.held_out, window(), (i + 0.5) / held_out_windows)});
            error += (networks_.play(batch.input, states_for(batch)) - batch.target).square().sum().item<double>();
            all += batch.target.square().sum().item<double>();
        }
        const double metric = metric_.of(model_from(streamed_passage(audio_).first));
        const Validation now{std::min(metric, worst_metric), error / all};
        if (std::isfinite(now.error + now.esr) && prefers(now, best_)) {
            best_ = now;
            best_weights_ = networks_.generator.weights.flat();
        }
        return now;
    }

    /// The metric is deaf to the tone. So once it is well within what counts as learned, a warm start goes by the ESR.
    bool prefers(const Validation& one, const Validation& other) const override {
        const bool have_learned = std::max(one.error, other.error) <= learned_modulation / 2;
        return is_warm() && have_learned ? one.esr < other.esr : one.error < other.error;
    }

    int steps_between_validations() const override { return options_.size.steps_between_validations; }
    std::string_view error_name() const override { return "modulation metric"; }
    std::string_view phase_name() const override { return phase_names[static_cast<int>(phase())]; }

    Model model() const override {
        const double latency_ms = audio_.frame.outputs.empty() ? 0 : audio_.frame.outputs[0].latency_ms;
        auto model = model_from(audio_.pair.samples(latency_ms / 1000));
        model.outputs[0].latency_ms = latency_ms;
        return model;
    }

    std::string state() const override {
        torch::serialize::OutputArchive archive;
        archive.write("kind", c10::IValue(kind()));
        archive.write("record", at::tensor({done_, best_.error, best_.esr}, at::kDouble));
        archive.write("best_weights", best_weights_);
        networks_.save(archive);
        std::ostringstream bytes;
        archive.save_to(bytes);
        return bytes.str();
    }

    void restore(std::string_view state) override {
        try {
            torch::serialize::InputArchive archive;
            archive.load_from(state.data(), state.size(), device_);
            c10::IValue saved_kind;
            archive.read("kind", saved_kind);
            if (saved_kind.toStringRef() != kind()) {
                throw Error("--resume: the checkpoint is of another --size or --cold-start. Give those of its run.");
            }
            Tensor record;
            archive.read("record", record);
            const auto numbers = numbers_of(record);
            done_ = numbers.at(0);
            best_ = {numbers.at(1), numbers.at(2)};
            archive.read("best_weights", best_weights_);
            networks_.load(archive);
        } catch (const c10::Error&) {
            throw Error("--resume: LibTorch cannot read the checkpoint's weights. Leave out --resume.");
        }
    }

    std::map<std::string, Array> weights() const override {
        std::map<std::string, Array> arrays;
        const auto add = [&](const std::string& network, const Weights& weights) {
            for (const auto& [name, one] : weights.all()) arrays[network + name] = {one.sizes().vec(), numbers_of(one)};
        };
        add("generator.", networks_.generator.weights);
        add("discriminator.", networks_.discriminator.weights);
        add("predictor.", networks_.predictor.weights);
        return arrays;
    }

    std::vector<float> play(std::span<const float> input) const override {
        const at::NoGradGuard frozen;
        const auto& generator = networks_.generator;
        const auto audio = at::tensor(at::ArrayRef(input.data(), input.size())).to(device_).unsqueeze(0) * input_gain_;
        const int to_whole_frames = wrap_index(-size_of(input), options_.size.generator.pooling);
        const auto played =
            networks_.play(at::constant_pad_nd(audio, {generator.run_in(), to_whole_frames}), first_states(0));
        const auto numbers = numbers_of(played / target_gain_);
        return {numbers.begin(), numbers.begin() + size_of(input)};
    }

private:
    bool is_warm() const { return !options_.starts_cold; }
    int window() const { return options_.size.window; }
    std::string kind() const { return options_.size.signature() + (is_warm() ? " warm" : " cold"); }
    const auto& ends() const { return is_warm() ? warm_ends : cold_ends; }

    Phase phase() const {
        return static_cast<Phase>(std::upper_bound(ends().begin(), ends().end() - 1, done_) - ends().begin());
    }

    /// The supervised phases end with small steps.
    double fading() const {
        if (phase() != Phase::teaching && phase() != Phase::fine_tuning) return 1;
        const int index = static_cast<int>(phase());
        const double begin = index == 0 ? 0 : ends()[index - 1];
        return std::lerp(0.02, 1.0, square(std::cos(pi / 2 * (done_ - begin) / (ends()[index] - begin))));
    }

    /// For a generator that starts to play at the sample `first`, going by the label in the window at `labelled`.
    Tensor phase_at(Samples first, Samples labelled) const {
        if (!is_warm()) return at::zeros({networks_.generator.latent_size()});
        const Samples before = networks_.generator.run_in() + options_.size.generator.pooling;
        const double angle = two_pi * measured_cycles(audio_, {labelled, window()}, as_double(first - before));
        return at::tensor({as_float(std::cos(angle)), as_float(std::sin(angle))});
    }

    Batch batch_at(const std::vector<Samples>& firsts, Samples later = 0) const {
        const int run_in = networks_.generator.run_in();
        std::vector<Tensor> inputs;
        std::vector<Tensor> targets;
        std::vector<Tensor> phases;
        for (const Samples first : firsts) {
            inputs.push_back(at::tensor(audio_.pair.dry->excerpt(first + later - run_in, run_in + window())));
            targets.push_back(at::tensor(audio_.pair.wet->excerpt(first + later, window())));
            phases.push_back(phase_at(first + later, first + later));
        }
        return {at::stack(inputs).to(device_) * input_gain_, at::stack(targets).to(device_) * target_gain_,
                at::stack(phases)};
    }

    /// A warm model plays from the measured phase, so it is not judged with the state predictor's help.
    Tensor states_for(const Batch& batch) const {
        return is_warm() ? networks_.generator.states_for(batch.phases) : networks_.states_for(batch);
    }

    /// A cold model knows only the phase of a window that it hears, and starts as the first of them did.
    Tensor first_states(Samples first) const {
        auto batch = batch_at({window_at(audio_.trained, window(), 0)});
        batch.phases = phase_at(first, window_at(audio_.trained, window(), 0)).unsqueeze(0);
        return states_for(batch);
    }

    Model model_from(Samples first) const {
        const at::NoGradGuard frozen;
        auto part = networks_.generator.as_part(first_states(first), input_gain_, 1 / target_gain_);
        part.sample_rate_hz = audio_.pair.sample_rate_hz();
        return {.effect = audio_.frame.effect, .voices = {{{}, part}}, .outputs = {{.paths = {{Source::wet, 1}}}}};
    }

    const TrainingAudio& audio_;
    Options options_;
    at::Device device_;
    Chance chance_;
    Networks networks_;
    double input_gain_;
    double target_gain_;
    StreamedMetric metric_;

    double done_ = 0;  // of all the phases
    std::optional<double> begun_at_;
    Validation best_{2 * worst_metric, 0};
    Tensor best_weights_;  // the generator goes on from these after the adversarial phase
};

}  // namespace

bool can_start_warm(const TrainingAudio& audio, const Size& size) {
    if (!audio.position || audio.frame.lfos.empty()) return false;
    const double pace = radians_per_frame(audio, size);
    return pace > 0 && pace <= Oscillator::fastest;
}

std::unique_ptr<Trainer> make_trainer(const TrainingAudio& audio, Options options) {
    require_windows(audio, options.size.window);
    options.starts_cold = options.starts_cold || !can_start_warm(audio, options.size);
    if (!options.starts_cold) options.size.initial_states = Draw::angle;
    return std::make_unique<TorchTrainer>(audio, options);
}

void use_threads(int count) {
    if (count > 0) at::set_num_threads(count);

    // OpenBLAS has threads of its own, which would spin beside LibTorch's.
    if (void* const limit = dlsym(RTLD_DEFAULT, "openblas_set_num_threads")) reinterpret_cast<void (*)(int)>(limit)(1);
}

}  // namespace tvm::sptvmod
