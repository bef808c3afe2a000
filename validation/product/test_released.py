"""A program compiled against version 0.1.0 still compiles, links and means the same."""

import re
from pathlib import Path

from support import BUILD, CC, ROOT, output_of

RELEASED = ROOT / "validation" / "released" / "declarations.h"
DECLARED = re.sub(r"/\*.*?\*/", "", RELEASED.read_text(), flags=re.DOTALL)
HEADERS = """beam context convert export factor fk info input layers line multichannel operator
    parallel response scene sink solver source spectra spectrum steer traces types vespa"""


def released(code):
    """With the name of each released type, constant and function changed, to stand by today's."""
    return re.sub(r"\b(sb|SB)_(?!context\b|source\b|sink\b|operator\b)", r"released_\1_", code)


def member_names(body):
    members = re.sub(r"\(\*(\w+)\)\([^)]*\)", r"\1", body)  # pointers to functions
    return re.findall(r"(\w+) *[,;]", members)


def unchanged():
    """Expressions that must have their released values."""
    yield from re.findall(r"\bSB_\w+", DECLARED)
    for body, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", DECLARED, re.DOTALL):
        yield f"sizeof({name})"
        for member in member_names(body):
            yield f"offsetof({name}, {member})"
            yield f"sizeof((({name} *)0)->{member})"
            yield f"__builtin_classify_type((({name} *)0)->{member})"


def compile_with_todays_headers(code, *flags):
    includes = "".join(f"#include <seisbeam/{name}.h>\n" for name in HEADERS.split())
    Path("check.c").write_text(f"#include <stddef.h>\n{includes}{code}")
    cache = (BUILD / "CMakeCache.txt").read_text()
    mpi = re.search(r"^MPI_C_HEADER_DIR:\w+=(.*)", cache, re.MULTILINE)[1]
    output_of(CC, "-std=c11", "-I", ROOT / "include", "-I", mpi, "check.c", *flags)


def test_structs_keep_their_layout_and_constants_their_values():
    checks = [f'_Static_assert({x} == {released(x)}, "{x}");' for x in unchanged()]
    assert len(checks) > 800
    compile_with_todays_headers(released(DECLARED) + "\n".join(checks), "-fsyntax-only")


def test_functions_keep_their_signatures_and_are_exported():
    prototypes = re.findall(r"^(?!typedef)\w[^;(]*\(.*?\);", DECLARED, re.M | re.S)
    names = {re.search(r"(\w+)\(", prototype)[1] for prototype in prototypes}
    assert {"sb_version", "sb_beam", "sb_context_distribute"} <= names
    uses = "".join(f"void (*use_{name})(void) = (void (*)(void)){name};\n" for name in names)
    compile_with_todays_headers(uses + "\n".join(prototypes), "-fsyntax-only")
    symbols = output_of("nm", "-D", "--defined-only", "--format=posix", BUILD / "libseisbeam.so.0")
    assert names <= set(re.findall(r"^\S+", symbols, re.MULTILINE))
