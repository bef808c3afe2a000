"""The installed tree, used from outside the checkout after it has been moved."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from support import BUILD, CC, CMAKE, ROOT, SANITIZED, output_of, write_record

EXAMPLES = ["examples", "validation/released/examples"]  # today's, and those of version 0.1.0

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized library is not for installing")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    output_of(CMAKE, "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def test_the_library_exports_the_public_api_and_nothing_else(prefix):
    headers = "".join(path.read_text() for path in prefix.glob("include/seisbeam/*.h"))
    declared = set(re.findall(r"^SB_API [^(;]*?(\w+)[(;\[]", headers, re.MULTILINE))
    (library,) = prefix.glob("lib*/**/libseisbeam.so.0")
    symbols = output_of("nm", "-D", "--defined-only", "--format=posix", library)
    assert "sb_version" in declared
    assert set(re.findall(r"^[^_\s]\S*", symbols, re.MULTILINE)) == declared


def test_each_header_stands_alone(prefix):
    headers = [path for path in prefix.glob("include/seisbeam/*.h") if path.name != "parallel.h"]
    flags = ["-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-fsyntax-only"]
    output_of(CC, *flags, "-I", prefix / "include", *headers)


@pytest.mark.parametrize("examples", EXAMPLES)
def test_a_serial_filter_builds_with_pkg_config(prefix, examples):
    (folder,) = prefix.glob("lib*/**/pkgconfig")
    flags = output_of("pkg-config", "--cflags", "--libs", "seisbeam", PKG_CONFIG_PATH=str(folder))
    output_of(
        CC, ROOT / examples / "serial_filter.c", *flags.split(), f"-Wl,-rpath,{folder.parent}"
    )
    taps, output = (line.split()[1:] for line in output_of("./a.out").splitlines())
    assert np.array(taps, float) == pytest.approx(np.array([42, -20, 8]) / 85, abs=1e-6)
    assert np.array(output, float) == pytest.approx(np.array([84, 2, -4, 8]) / 85, abs=1e-6)


@pytest.mark.parametrize("examples", EXAMPLES)
def test_a_beam_in_memory_builds_with_cmake_and_runs_on_a_sub_communicator(prefix, examples):
    output_of(CMAKE, "-S", ROOT / examples, "-B", "built", f"-DCMAKE_PREFIX_PATH={prefix}")
    output_of(CMAKE, "--build", "built")
    said = output_of(os.environ.get("MPIEXEC", "mpiexec"), "-n", 3, "built/beam_in_memory")
    ((time, height),) = re.findall(r"peaks at (\S+) s, with a height of (\S+)", said)
    assert float(time) == 550 and float(height) == pytest.approx(1, abs=0.2)


def test_the_program_plots_with_its_own_copy_of_the_package(prefix):
    write_record("in.h5", np.eye(3, 50))
    output_of(prefix / "bin/seisbeam", "plot", "in.h5", "-o", "out.png", "--dpi", 30)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_page_has_every_option(prefix):
    page = (prefix / "share/man/man1/seisbeam.1").read_text().replace("\\-", "-")
    for command in ["convert", "export", "plot"]:
        text = output_of(prefix / "bin/seisbeam", command, "--help")
        assert f"\n.SS {command}\n" in page
        assert set(re.findall(r"--[\w-]+", text)) <= set(re.findall(r"--[\w-]+", page))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("exp", "export"),
        ("export in.h5 --fo", "--format"),
        ("export --format s", "sac segy"),
        ("export s", ""),
    ],
)
def test_bash_completes_commands_options_and_choices(prefix, typed, offered):
    script = f"""source {prefix}/share/bash-completion/completions/seisbeam
        COMP_WORDS=(seisbeam {typed}) COMP_CWORD={len(typed.split())}
        _seisbeam && echo "${{COMPREPLY[@]}}" """
    assert output_of("bash", "-c", script).strip() == offered


def test_one_version_is_given_everywhere(prefix):
    version = output_of(prefix / "bin/seisbeam", "--version").split()[1]
    for name in ["pyproject.toml", "CITATION.cff", "packaging/spack/package.py"]:
        assert re.search(rf"\bversion\W+{version}\b", (ROOT / name).read_text()), name
