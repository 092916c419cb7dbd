file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(tvm STATIC ${sources})
compile_by_folder(tvm)
target_include_directories(tvm PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(tvm SYSTEM PRIVATE ${CERES_INCLUDE_DIR})
target_compile_definitions(tvm PUBLIC TVMEASURE_VERSION="${PROJECT_VERSION}")
target_link_libraries(tvm
    PUBLIC fmt::fmt nlohmann_json::nlohmann_json Boost::headers Threads::Threads
    PRIVATE Eigen3::Eigen TBB::tbb PkgConfig::cairo PkgConfig::fftw PkgConfig::portaudio
            PkgConfig::sndfile PkgConfig::soxr)
