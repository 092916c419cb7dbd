#pragma once

#include "io/decoder.hpp"
#include "io/file_excerpt.hpp"
#include "io/sndfile.hpp"

namespace tvm {

/// Reads through libsndfile: the whole file, or an excerpt of it.
class SndfileDecoder final : public Decoder {
public:
    SndfileDecoder(const Path& path, const std::optional<FileExcerpt>& excerpt);

    Samples read(std::span<float> frames) override;
    bool seek(Samples first) override;

    bool is_mpeg() const;

private:
    Path path_;
    std::optional<ExcerptReader> excerpt_;
    SF_INFO info_{};
    Sndfile file_;
    Samples position_ = 0;
};

}  // namespace tvm
