# SPDX-License-Identifier: GPL-3.0-or-later
# Where things go. All paths are relative to the prefix, so an installed tree can be moved.

# GrPython.cmake would choose a site-packages folder that Debian's Python does not search.
if(NOT DEFINED CACHE{GR_PYTHON_DIR})
    set(python_folder python${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR})
    if(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES "^/usr/?$")
        set(GR_PYTHON_DIR lib/python3/dist-packages)
    elseif(EXISTS /etc/debian_version AND CMAKE_INSTALL_PREFIX MATCHES "^/usr/local/?$")
        set(GR_PYTHON_DIR lib/${python_folder}/dist-packages)
    else()
        set(GR_PYTHON_DIR lib/${python_folder}/site-packages)
    endif()
endif()
cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE python_full_dir)
file(RELATIVE_PATH python_from_prefix ${CMAKE_INSTALL_PREFIX} ${python_full_dir})
file(RELATIVE_PATH python_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${python_full_dir})
file(RELATIVE_PATH library_from_package
    ${python_full_dir}/gnuradio/movant ${CMAKE_INSTALL_FULL_LIBDIR})

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-movant)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-movantConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT movant NAMESPACE gnuradio:: FILE gnuradio-movantTargets.cmake
    DESTINATION ${config_dir})
install(FILES cmake/gnuradio-movantConfig.cmake
    ${PROJECT_BINARY_DIR}/gnuradio-movantConfigVersion.cmake DESTINATION ${config_dir})
install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY docs DESTINATION share/doc/gr-movant)
install(FILES README.md CITATION.cff DESTINATION share/doc/gr-movant)

if(ENABLE_PYTHON)
    configure_file(cmake/env.sh.in env.sh @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/env.sh DESTINATION share/gr-movant)
    install(DIRECTORY grc/ DESTINATION ${GRC_BLOCKS_DIR})
    install(DIRECTORY examples/ DESTINATION ${GR_PKG_DATA_DIR}/examples/movant
        PATTERN *.py EXCLUDE PATTERN drivers EXCLUDE)
    # The Python files left out above are those that GRC generates.
    install(DIRECTORY examples/drivers DESTINATION ${GR_PKG_DATA_DIR}/examples/movant
        PATTERN __pycache__ EXCLUDE)
endif()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
