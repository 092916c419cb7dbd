#pragma once

#include <string>
#include <variant>
#include <vector>

#include "core/effect.hpp"
#include "model/breakpoints.hpp"
#include "model/output.hpp"
#include "model/parts/all_passes.hpp"
#include "model/parts/compressor.hpp"
#include "model/parts/delay.hpp"
#include "model/parts/gain.hpp"
#include "model/parts/network.hpp"
#include "model/parts/resonator.hpp"
#include "model/parts/sptvmod.hpp"
#include "model/parts/table.hpp"
#include "model/parts/touch_wah.hpp"

/// A pedal as modulators, voices and outputs, in Hz and ms. docs/model-file.md draws and defines it.
namespace tvm {

inline constexpr double max_lfo_rate_hz = 500;  // the sweep is computed six times in such a cycle
inline constexpr int max_lfos = 8;
inline constexpr int max_voices = 16;
inline constexpr Bounds any_position{-10, 10};  // of a track

/// Every kind of part. A new one is a file in parts/, with the members that these have, and its name here.
using Part = std::variant<part::AllPasses, part::Delay, part::Gain, part::Resonator, part::Table, part::Compressor,
                          part::TouchWah, part::Network, part::Sptvmod>;

/// A part that hears the input, and what moves it.
struct ModelVoice {
    ModelSweep sweep;
    Part part;

    Swept swept() const;
    double value_at(double position) const { return sweep.value_at(position, swept()); }
    std::unique_ptr<Processor> processor(int sample_rate_hz) const;

    /// By how many samples its `wet` signal is late: 0 unless the part has a member of this name.
    int lookahead(int sample_rate_hz) const;

    /// Null if the part has no loop.
    Feedback* feedback();
    const Feedback* feedback() const;

    /// All but the part's kind.
    void fields(Fields& fields, int lfos);
};

struct Model;

/// The models at two or more positions of a knob. They differ only in their numbers.
struct ModelKnob {
    std::string name;
    std::vector<double> positions;  // rising
    std::vector<Model> settings;

    /// Where a model file leaves the knob. Needs settings.
    double usual_position() const { return positions[positions.size() / 2]; }
};

struct Model {
    Effect effect = Effect::phaser;  // a name for people: the parts make the sound
    std::vector<Lfo> lfos;
    Breakpoints drift;  // cycles on top of the first LFO's phase. A fit follows it, and no file holds it
    Breakpoints track;  // if there is one, it gives every sweep's position in place of the LFOs
    std::vector<ModelVoice> voices;
    std::vector<Output> outputs;  // one or two
    ModelKnob knob;               // if it has settings, the model is one of them or lies between

    bool is_table() const { return voices.front().swept() == Swept::phase; }

    /// All but the effect and the knob.
    void fields(Fields& fields);
    void lfo_fields(Fields& fields, int least, int most);
};

/// The part, with its default numbers, that makes an effect. Throws for one that no part makes.
[[nodiscard]] Part part_for(Effect effect);

}  // namespace tvm
