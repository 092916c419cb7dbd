cmake_minimum_required(VERSION 3.25)
project(tvmeasure VERSION 0.1.0 DESCRIPTION "Measure phasers, flangers and other time-varying audio effects"
        LANGUAGES CXX)

option(BUILD_TESTING "Build the tests" ON)
option(TVMEASURE_WERROR "Treat compiler warnings as errors" OFF)
option(TVMEASURE_UNITY "Compile each folder as one unit" ON)
set(TVMEASURE_SANITIZE "" CACHE STRING "Sanitizers to build with, as -fsanitize takes them")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/libraries.cmake)

add_subdirectory(src)
add_subdirectory(apps/tvmeasure)
add_subdirectory(bench)
include(cmake/package.cmake)
if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
endif()
