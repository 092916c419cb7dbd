find_package(Torch REQUIRED)

# All that sees LibTorch's headers is one unit, and lightly optimised: the time goes into LibTorch's own code.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(tvm_sptvmod STATIC ${sources})
compile_by_folder(tvm_sptvmod)
target_compile_options(tvm_sptvmod PRIVATE $<$<CONFIG:Release>:-O1> -include ${CMAKE_CURRENT_SOURCE_DIR}/late_vector.hpp)
target_include_directories(tvm_sptvmod PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(tvm_sptvmod PUBLIC tvm PRIVATE ${TORCH_LIBRARIES} ${CMAKE_DL_LIBS})

add_executable(tvmeasure-sptvmod main.cpp)
target_include_directories(tvmeasure-sptvmod PRIVATE ../tvmeasure)
target_link_libraries(tvmeasure-sptvmod PRIVATE tvm_sptvmod tvm_app)
set_target_properties(tvmeasure-sptvmod PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                      INSTALL_RPATH_USE_LINK_PATH ON)

# A package of its own, which `cpack --config CPackSptvmod.cmake` makes, so that tvmeasure's needs no LibTorch.
install(TARGETS tvmeasure-sptvmod COMPONENT sptvmod EXCLUDE_FROM_ALL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/sizes DESTINATION ${CMAKE_INSTALL_DATADIR}/tvmeasure
        COMPONENT sptvmod EXCLUDE_FROM_ALL)
configure_file(package.cmake.in ${PROJECT_BINARY_DIR}/CPackSptvmod.cmake @ONLY)
