cmake_minimum_required(VERSION 3.21)
project(seisbeam VERSION 0.1.0 LANGUAGES C
  DESCRIPTION "Optimum multichannel filters and beams for sensor arrays")

option(SEISBEAM_WERROR "Treat warnings as errors" OFF)
option(SEISBEAM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SEISBEAM_FUZZ "Build for libFuzzer, which needs Clang and SEISBEAM_SANITIZE" OFF)
option(BUILD_TESTING "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

# What every source file of the project is compiled and linked with.
add_library(seisbeam_internal INTERFACE)
target_include_directories(seisbeam_internal INTERFACE include src)
target_compile_definitions(seisbeam_internal INTERFACE _GNU_SOURCE SB_VERSION="${PROJECT_VERSION}")
target_compile_options(seisbeam_internal INTERFACE
  -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
  -Wno-missing-field-initializers $<$<BOOL:${SEISBEAM_WERROR}>:-Werror>
  -fopenmp-simd -ffp-contract=fast -fno-math-errno -fno-trapping-math
  $<$<C_COMPILER_ID:GNU>:-fcx-fortran-rules -Wno-format-truncation -Wno-stringop-truncation>)
if(SEISBEAM_SANITIZE)
  set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  target_compile_options(seisbeam_internal INTERFACE ${sanitizers} -fno-omit-frame-pointer)
  target_link_options(seisbeam_internal INTERFACE ${sanitizers})
endif()
if(SEISBEAM_FUZZ)
  target_compile_options(seisbeam_internal INTERFACE -fsanitize=fuzzer-no-link -Wno-pass-failed)
  target_compile_definitions(seisbeam_internal INTERFACE __SANITIZE_ADDRESS__) # as GCC does
endif()
include(Dependencies)

# The library is everything under src/ but cli/. Each *.generic.c is compiled for both precisions.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
file(GLOB_RECURSE generic_sources CONFIGURE_DEPENDS src/*.generic.c)
file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS src/cli/*.c)
list(REMOVE_ITEM library_sources ${program_sources})

include(TravelTimes)

add_library(seisbeam_objects OBJECT ${library_sources} ${PROJECT_BINARY_DIR}/iasp91.c)
add_library(seisbeam_objects_double OBJECT ${generic_sources})
target_compile_definitions(seisbeam_objects_double PRIVATE SB_COMPILE_DOUBLE)
target_link_libraries(seisbeam_objects PRIVATE seisbeam_internal)
target_link_libraries(seisbeam_objects_double PRIVATE seisbeam_internal)
set(objects $<TARGET_OBJECTS:seisbeam_objects> $<TARGET_OBJECTS:seisbeam_objects_double>)

# Users link the shared library, which exports the public API alone. The program and the tests
# link an archive of the same objects.
file(GLOB headers CONFIGURE_DEPENDS include/seisbeam/*.h)
set(exports ${PROJECT_BINARY_DIR}/exports.map)
add_custom_command(OUTPUT ${exports} DEPENDS ${headers} VERBATIM
  COMMAND ${CMAKE_COMMAND} "-Dheaders=${headers}" -P ${PROJECT_SOURCE_DIR}/cmake/ListExports.cmake)
add_library(seisbeam SHARED ${objects} ${exports})
target_link_options(seisbeam PRIVATE LINKER:--version-script=${exports})
target_link_libraries(seisbeam PRIVATE seisbeam_internal)
set_target_properties(seisbeam PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0
  LINK_DEPENDS ${exports})
add_library(seisbeam_archive STATIC ${objects})
target_link_libraries(seisbeam_archive PUBLIC seisbeam_internal)

list(FILTER program_sources EXCLUDE REGEX "/main\\.c$")
add_library(seisbeam_cli STATIC ${program_sources})
target_link_libraries(seisbeam_cli PUBLIC seisbeam_archive)
add_executable(seisbeam_program src/cli/main.c)
target_link_libraries(seisbeam_program PRIVATE seisbeam_cli)
set_target_properties(seisbeam_program PROPERTIES OUTPUT_NAME seisbeam)

# For scripts/bench; not installed.
add_executable(machine_rates scripts/benchmarks/machine_rates.c)
target_link_libraries(machine_rates PRIVATE seisbeam_archive)

include(Install)
include(Packages)

if(BUILD_TESTING)
  # The tests build the examples against the installed package; this holds them to our warnings.
  file(GLOB examples examples/*.c)
  add_library(seisbeam_examples OBJECT ${examples})
  target_link_libraries(seisbeam_examples PRIVATE seisbeam_internal)
  enable_testing()
  add_subdirectory(validation)
endif()
