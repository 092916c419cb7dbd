file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

# What reads and plays a model is a library of its own, because the exported plugin holds it too.
file(GLOB_RECURSE player_sources CONFIGURE_DEPENDS model/*.cpp pedal/*.cpp)
set(reader_sources core/text.cpp io/files.cpp io/json.cpp lfo/waveform.cpp model_io/json_fields.cpp
                   model_io/model_file.cpp)
list(TRANSFORM reader_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
list(REMOVE_ITEM sources ${player_sources} ${reader_sources})
add_library(tvm_player STATIC ${player_sources} ${reader_sources})
compile_by_folder(tvm_player)
set_source_files_properties(${reader_sources} PROPERTIES UNITY_GROUP reader)
set_target_properties(tvm_player PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_options(tvm_player PRIVATE -ffunction-sections -fdata-sections -fno-semantic-interposition)
target_include_directories(tvm_player PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(tvm_player PUBLIC fmt::fmt nlohmann_json::nlohmann_json Boost::headers PRIVATE Eigen3::Eigen)

add_library(tvm STATIC ${sources})
compile_by_folder(tvm)
target_include_directories(tvm PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(tvm SYSTEM PRIVATE ${CERES_INCLUDE_DIR})
target_compile_definitions(tvm PUBLIC TVMEASURE_VERSION="${PROJECT_VERSION}")
target_link_libraries(tvm
    PUBLIC tvm_player Threads::Threads
    PRIVATE Eigen3::Eigen TBB::tbb PkgConfig::cairo PkgConfig::fftw PkgConfig::portaudio
            PkgConfig::lbfgs PkgConfig::lilv PkgConfig::sndfile PkgConfig::soxr
            PkgConfig::mpg123 PkgConfig::ogg tomlplusplus::tomlplusplus $<TARGET_NAME_IF_EXISTS:PkgConfig::alsa>)
