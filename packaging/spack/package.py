"""A Spack recipe. Untested: it has never been run through Spack. See docs/install.md."""

from spack.package import depends_on, license, variant, version
from spack_repo.builtin.build_systems.cmake import CMakePackage


class Seisbeam(CMakePackage):
    """Optimum multichannel filters and beams for sensor arrays."""

    license("MIT")
    version("0.1.0")  # built from a checkout, by `spack dev-build`

    variant("stationxml", default=True, description="Read StationXML")
    variant("plot", default=True, description="Draw results with `seisbeam plot`")

    depends_on("c", type="build")
    depends_on("cmake@3.21:", type="build")
    depends_on("mpi@3:")
    depends_on("hdf5@1.10: +mpi +hl")
    depends_on("fftw@3.3: +mpi precision=float,double")
    depends_on("zlib-api")
    depends_on("openblas")
    depends_on("netlib-scalapack")
    depends_on("file")
    depends_on("libxml2", when="+stationxml")
    depends_on("python@3.10:", type="run", when="+plot")
    depends_on("py-h5py", type="run", when="+plot")
    depends_on("py-matplotlib@3.5:", type="run", when="+plot")

    def cmake_args(self) -> list[str]:
        return [
            self.define("BUILD_TESTING", False),
            self.define_from_variant("SEISBEAM_WITH_XML", "stationxml"),
        ]
