# What `cmake --install` puts under a prefix. Every path in it is relative, so the tree can move.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/seisbeam)
set(python_dir ${CMAKE_INSTALL_DATADIR}/seisbeam/python)

# Libraries from cluster modules or conda are found again without LD_LIBRARY_PATH.
set_target_properties(seisbeam seisbeam_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS seisbeam_program)
install(TARGETS seisbeam EXPORT seisbeam INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/seisbeam TYPE INCLUDE)

install(EXPORT seisbeam NAMESPACE seisbeam:: FILE seisbeam-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(seisbeam-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/seisbeam-config-version.cmake DESTINATION ${package_dir})

file(RELATIVE_PATH headers_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/seisbeam.pc.in seisbeam.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/seisbeam.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The program describes itself, from its option table.
add_custom_command(OUTPUT seisbeam.1 seisbeam.bash DEPENDS seisbeam_program
  COMMAND seisbeam_program manual > seisbeam.1
  COMMAND seisbeam_program completion > seisbeam.bash)
add_custom_target(seisbeam_manual ALL DEPENDS seisbeam.1 seisbeam.bash)
install(FILES ${PROJECT_BINARY_DIR}/seisbeam.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/seisbeam.bash RENAME seisbeam
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# `seisbeam plot` looks for its package from where the program stands: installed, or in the build.
install(DIRECTORY python/seisbeam DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python ${PROJECT_BINARY_DIR}/python SYMBOLIC)
file(RELATIVE_PATH python_from_program
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/seisbeam/python)
set_source_files_properties(src/cli/plot.c PROPERTIES
  COMPILE_DEFINITIONS SB_INSTALLED_PYTHON="${python_from_program}")

# Under /usr, Debian's own Python can import the package too.
file(WRITE ${PROJECT_BINARY_DIR}/seisbeam.pth "../../../${python_dir}\n")
install(CODE "if(CMAKE_INSTALL_PREFIX MATCHES /usr$ AND EXISTS /etc/debian_version)
  file(INSTALL \"${PROJECT_BINARY_DIR}/seisbeam.pth\"
    DESTINATION \"\${CMAKE_INSTALL_PREFIX}/lib/python3/dist-packages\")
endif()")

install(FILES README.md LICENSE CITATION.cff TYPE DOC OPTIONAL)
install(DIRECTORY docs examples inputs scripts/slurm TYPE DOC OPTIONAL)
