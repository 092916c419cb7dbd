# All but main() is a library, so that tests can parse flags without starting a process.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(tvm_app STATIC ${sources})
target_link_libraries(tvm_app PUBLIC tvm PRIVATE CLI11::CLI11)
target_compile_definitions(tvm_app PRIVATE TVMEASURE_EIGEN_VERSION="${Eigen3_VERSION}"
                           TVMEASURE_JSON_VERSION="${nlohmann_json_VERSION}")
compile_by_folder(tvm_app)
target_compile_options(tvm_app PRIVATE $<$<CONFIG:Release>:-O1>) # flags and text: slow to optimise, and quick to run

add_executable(tvmeasure main.cpp)
target_link_libraries(tvmeasure PRIVATE tvm_app)
set_target_properties(tvmeasure PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
install(TARGETS tvmeasure)

# The program prints its own manual page and completions.
function(install_printed kind name destination)
    set(file ${CMAKE_CURRENT_BINARY_DIR}/printed.${kind})
    install(CODE "execute_process(COMMAND \"$<TARGET_FILE:tvmeasure>\" --print ${kind} OUTPUT_FILE \"${file}\"
                                  COMMAND_ERROR_IS_FATAL ANY)")
    install(FILES ${file} RENAME ${name} DESTINATION ${destination})
endfunction()

if(NOT CMAKE_CROSSCOMPILING)
    install_printed(man tvmeasure.1 ${CMAKE_INSTALL_MANDIR}/man1)
    install_printed(bash tvmeasure ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
    install_printed(zsh _tvmeasure ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
    install_printed(fish tvmeasure.fish ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)
endif()
