add_library(tvmeasure_lv2 MODULE plugin.cpp format.cpp)
set_source_files_properties(format.cpp PROPERTIES COMPILE_OPTIONS -O0)
target_link_libraries(tvmeasure_lv2 PRIVATE tvm_player PkgConfig::lv2 ${CMAKE_DL_LIBS})
set_target_properties(tvmeasure_lv2 PROPERTIES PREFIX "" OUTPUT_NAME tvmeasure-lv2
                                               LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(LINUX)
    # A host must see nothing but the two ways in: its own libraries, or another pedal's, may use the same names.
    set(exported ${CMAKE_CURRENT_SOURCE_DIR}/exported.map)
    target_link_options(tvmeasure_lv2 PRIVATE LINKER:--version-script=${exported},--gc-sections,--as-needed)
    set_target_properties(tvmeasure_lv2 PROPERTIES LINK_DEPENDS ${exported})
    if(NOT TVMEASURE_SANITIZE)
        target_link_options(tvmeasure_lv2 PRIVATE LINKER:--no-undefined)
    endif()
endif()
install(TARGETS tvmeasure_lv2 DESTINATION ${CMAKE_INSTALL_LIBDIR}/tvmeasure)

# `export` looks for it beside the program, and then where it is installed.
add_dependencies(tvmeasure tvmeasure_lv2)
file(RELATIVE_PATH installed ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/tvmeasure)
target_compile_definitions(tvm_app PRIVATE TVMEASURE_LIBRARY_FOLDER="${installed}")
