find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS unit_test_framework)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC tvm Boost::unit_test_framework)
target_compile_definitions(test_support PUBLIC BOOST_TEST_DYN_LINK TVMEASURE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           TVMEASURE_BINARY="$<TARGET_FILE:tvmeasure>")

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    target_compile_options(test_support INTERFACE -Wno-conversion) # BOOST_TEST with a message trips it
endif()

# Each NAME_test.cpp is a program and a CTest test of its own.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
if(NOT TVMEASURE_SPTVMOD)
    list(FILTER test_sources EXCLUDE REGEX "/sptvmod_test\\.cpp$")
endif()
foreach(source ${test_sources})
    cmake_path(GET source STEM name)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE test_support)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>) # Boost.Test's macros are slow to optimise
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES
                         ENVIRONMENT LSAN_OPTIONS=print_suppressions=0:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp)
    if(name MATCHES "rig")
        set_tests_properties(${name} PROPERTIES RUN_SERIAL ON) # it runs against the clock
    endif()
endforeach()
target_link_libraries(choice_test PRIVATE PkgConfig::portaudio)
target_link_libraries(config_test PRIVATE tvm_app)
target_link_libraries(fuzz_test PRIVATE tvm_app)
target_link_libraries(export_test PRIVATE PkgConfig::lv2 ${CMAKE_DL_LIBS})
add_dependencies(export_test tvmeasure)
if(TVMEASURE_SPTVMOD)
    target_link_libraries(sptvmod_test PRIVATE tvm_sptvmod)
    add_dependencies(sptvmod_test tvmeasure tvmeasure-sptvmod)
endif()
set_tests_properties(fit_test sweep_test PROPERTIES COST 100) # the longest start first

# The audio path under ThreadSanitizer. Only the two folders whose threads meet are compiled again.
file(GLOB threaded_sources CONFIGURE_DEPENDS ../src/capture/*.cpp ../src/device/*.cpp)
add_executable(audio_path_tsan EXCLUDE_FROM_ALL device/audio_path_test.cpp ${threaded_sources})
compile_by_folder(audio_path_tsan)
set_source_files_properties(device/audio_path_test.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(audio_path_tsan PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(audio_path_tsan PRIVATE -fsanitize=thread -O1 -g1)
target_link_options(audio_path_tsan PRIVATE -fsanitize=thread)
target_link_libraries(audio_path_tsan PRIVATE test_support PkgConfig::portaudio $<TARGET_NAME_IF_EXISTS:PkgConfig::alsa>)

# A bundle of plugins for host_test to measure.
set(planted_lv2_folder ${CMAKE_CURRENT_BINARY_DIR}/planted)
configure_file(host/planted.lv2/manifest.ttl ${planted_lv2_folder}/planted.lv2/manifest.ttl COPYONLY)
add_library(planted MODULE host/planted_plugins.cpp)
target_include_directories(planted SYSTEM PRIVATE ${lilv_INCLUDE_DIRS})
set_target_properties(planted PROPERTIES PREFIX "" SUFFIX .so LIBRARY_OUTPUT_DIRECTORY ${planted_lv2_folder}/planted.lv2)
target_compile_definitions(host_test PRIVATE PLANTED_LV2_FOLDER="${planted_lv2_folder}")
add_dependencies(host_test planted)
