find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC tvm Boost::unit_test_framework)
target_compile_definitions(test_support PUBLIC BOOST_TEST_DYN_LINK TVMEASURE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           TVMEASURE_BINARY="$<TARGET_FILE:tvmeasure>")

# Each NAME_test.cpp is a program and a CTest test of its own.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cpp)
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
target_link_libraries(fuzz_test PRIVATE tvm_app)
set_tests_properties(fit_test sweep_test PROPERTIES COST 100) # the longest start first
