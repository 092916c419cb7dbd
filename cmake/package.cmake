install(DIRECTORY signals DESTINATION ${CMAKE_INSTALL_DATADIR}/tvmeasure)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} OPTIONAL)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The tvmeasure developers" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "Plays chirps through a pedal or a plugin, or reads a recording, and measures
the rate, phase and shape of its LFO. It also draws reports, compares and fits
models, and labels training data.")
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/debian_layout.cmake)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION sound)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core) # for the figures; no library pulls it in
include(CPack)
