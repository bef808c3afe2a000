# Each unit/test_*.c is a cmocka program, and each */test_*.py a pytest module that drives the
# real command line. Those in parallel/*.c run on three ranks.
find_path(CMOCKA_INCLUDE_DIR cmocka.h REQUIRED)
find_library(CMOCKA_LIBRARY cmocka REQUIRED)

function(has_test_modules result python)
  execute_process(COMMAND ${python} -c "import h5py, pytest, scipy" RESULT_VARIABLE failed
    OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.25)
  find_program(SEISBEAM_PYTHON python3 VALIDATOR has_test_modules)
endif()
find_program(SEISBEAM_PYTHON python3 HINTS $ENV{CONDA_PREFIX}/bin /usr/bin REQUIRED)

# Open MPI may run as root and on more ranks than cores, and stays on this host.
file(STRINGS ${PROJECT_SOURCE_DIR}/scripts/local-mpi.env environment REGEX "^[A-Z]")
list(APPEND environment
  SEISBEAM=$<TARGET_FILE:seisbeam_program> SEISBEAM_BUILD=${PROJECT_BINARY_DIR}
  MPIEXEC=${MPIEXEC_EXECUTABLE} PYTHONDONTWRITEBYTECODE=1 PYTEST_DISABLE_PLUGIN_AUTOLOAD=1
  OPENBLAS_NUM_THREADS=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none)
list(JOIN SEISBEAM_ABSENT "," absent)
list(APPEND environment SEISBEAM_ABSENT=${absent} CMAKE=${CMAKE_COMMAND} CC=${CMAKE_C_COMPILER}
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR})
if(SEISBEAM_SANITIZE)
  list(APPEND environment SEISBEAM_SANITIZED=1)
endif()

# The fuzz targets, under seeded mutations and, for scripts/fuzz, under libFuzzer.
add_library(fuzz_targets OBJECT fuzz/fuzzer.c fuzz/recipe.c fuzz/targets.c)
target_link_libraries(fuzz_targets PUBLIC seisbeam_cli)
add_executable(mutate fuzz/mutate.c)
target_link_libraries(mutate PRIVATE fuzz_targets)
if(SEISBEAM_FUZZ)
  add_executable(fuzzer $<TARGET_OBJECTS:fuzz_targets>)
  target_link_libraries(fuzzer PRIVATE seisbeam_cli -fsanitize=fuzzer)
endif()

# What parallel/test_clusters.py preloads. It stands outside the sanitizers, as a file system does.
add_library(file_system MODULE parallel/file_system.c)
target_compile_definitions(file_system PRIVATE _GNU_SOURCE)
target_link_libraries(file_system PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(file_system PROPERTIES C_VISIBILITY_PRESET default)

file(GLOB tests CONFIGURE_DEPENDS */test_*.c */test_*.py)
foreach(file IN LISTS tests)
  string(REGEX MATCH "([a-z]+)/test_([a-z0-9_]+)\\.(c|py)$" matched ${file})
  set(folder ${CMAKE_MATCH_1})
  set(name ${folder}/${CMAKE_MATCH_2})
  set(program test_${folder}_${CMAKE_MATCH_2})
  if(CMAKE_MATCH_3 STREQUAL py)
    add_test(NAME ${name} COMMAND ${SEISBEAM_PYTHON} -m pytest -q -rs -p no:cacheprovider ${file}
      --junitxml=${PROJECT_BINARY_DIR}/reports/${name}.xml)
    # A module in which nothing ran, for want of what it needs, shows as skipped.
    set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")
  else()
    add_executable(${program} ${file})
    target_include_directories(${program} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${CMOCKA_INCLUDE_DIR})
    target_link_libraries(${program} PRIVATE seisbeam_cli ${CMOCKA_LIBRARY})
    target_compile_options(${program} PRIVATE -Wno-psabi) # wide vectors pass between inline functions
    set(launcher "")
    if(folder STREQUAL parallel)
      set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3)
    endif()
    add_test(NAME ${name} COMMAND ${launcher} $<TARGET_FILE:${program}>)
  endif()
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
  if(folder STREQUAL parallel) # MPI keeps memory until exit
    set_property(TEST ${name} APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)
  endif()
endforeach()
