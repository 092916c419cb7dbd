if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
    # Indices are signed, and the standard containers take unsigned ones.
    add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wno-sign-conversion
                        -Wno-missing-field-initializers)
    # These two let sqrt, min and max vectorise. Unlike -ffast-math they change no result.
    add_compile_options(-fno-math-errno -fno-trapping-math)
    add_compile_options(-fopenmp-simd) # the simd pragma alone, without the OpenMP runtime
    add_compile_options($<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-pass-failed>) # that pragma is only a hint
    if(TVMEASURE_WERROR)
        add_compile_options(-Werror)
    endif()
endif()

if(TVMEASURE_SANITIZE)
    add_compile_options(-fsanitize=${TVMEASURE_SANITIZE} -fno-sanitize-recover=all -g1 -D_GLIBCXX_ASSERTIONS)
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>) # sanitizers give GCC false alarms
    add_link_options(-fsanitize=${TVMEASURE_SANITIZE})
    if(TVMEASURE_NO_SANITIZE)
        add_compile_options(-fno-sanitize=${TVMEASURE_NO_SANITIZE})
    endif()
endif()

# Compiles each folder of a target as one unit. The libraries' headers cost more than our own code, so this makes the
# build and clang-tidy several times faster. It needs file-local names to differ within a folder.
function(compile_by_folder target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ${TVMEASURE_UNITY} UNITY_BUILD_MODE GROUP)
    get_target_property(sources ${target} SOURCES)
    foreach(source ${sources})
        cmake_path(GET source PARENT_PATH folder)
        cmake_path(GET folder FILENAME group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endforeach()
endfunction()
