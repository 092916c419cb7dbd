#pragma once

// Comes before all else, for clang-tidy. LibTorch 1.13 uses a std::vector of a type that it defines later, which clang
// refuses where the vector is constexpr, as it is in C++20.
#ifdef __clang_analyzer__
#include <memory>
#include <string>
#pragma push_macro("_GLIBCXX20_CONSTEXPR")
#undef _GLIBCXX20_CONSTEXPR
#define _GLIBCXX20_CONSTEXPR
#define __fill_a1 fill_of_bits  // which is already declared as constexpr
#include <vector>
#undef __fill_a1
#pragma pop_macro("_GLIBCXX20_CONSTEXPR")
#endif
