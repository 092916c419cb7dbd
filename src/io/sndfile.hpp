#pragma once

#include <sndfile.h>

#include <memory>

namespace tvm {

struct CloseSndfile {
    void operator()(SNDFILE* file) const { sf_close(file); }
};

using Sndfile = std::unique_ptr<SNDFILE, CloseSndfile>;

}  // namespace tvm
