#pragma once

#include "dataset/label.hpp"
#include "io/files.hpp"

namespace tvm {

struct Split {
    std::vector<double> percentages;  // train, validation and test
    std::string name;
    bool as_float = false;  // Wright's own code reads only 16 bits
};

/// Throws, naming --split or --name, unless the split can be written.
void check_split(const Split& split);

/// input.wav and target.wav.
void write_labelled(StagedFiles& files, const Path& folder, const LabelledAudio& audio);

/// Data/{train,val,test}/NAME-{input,target}.wav, in order of time.
[[nodiscard]] Warnings write_split(StagedFiles& files, const Path& folder, const LabelledAudio& audio,
                                   const Split& split);

/// For a run that writes no split.
[[nodiscard]] Warnings check_for_old_split(const Path& folder);

}  // namespace tvm
