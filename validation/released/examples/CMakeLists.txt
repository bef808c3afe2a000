# Builds against an installed seisbeam:
#
#     cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=PREFIX
#     cmake --build build-examples
cmake_minimum_required(VERSION 3.21)
project(seisbeam_examples LANGUAGES C)

find_package(seisbeam 0.1 REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

add_executable(serial_filter serial_filter.c)
target_link_libraries(serial_filter PRIVATE seisbeam::seisbeam)

add_executable(beam_in_memory beam_in_memory.c)
target_link_libraries(beam_in_memory PRIVATE seisbeam::seisbeam MPI::MPI_C m)
