# Everything that seisbeam needs to build, plot and test, for a machine without root:
#
#     micromamba create -f environment.yml && micromamba activate seisbeam
#
# For MPICH, write mpich in place of openmpi throughout.
name: seisbeam
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake
  - ninja
  - pkg-config
  - openmpi
  - hdf5=*=mpi_openmpi_*
  - fftw=*=mpi_openmpi_*
  - scalapack
  - openblas
  - liblapacke
  - libmagic
  - libxml2-devel
  - zlib
  - cmocka
  - python
  - h5py
  - matplotlib-base
  - scipy
  - pytest
  - obspy
  - xarray
  - h5netcdf
  - mpi4py
  - pip
  - setuptools
  - wheel
