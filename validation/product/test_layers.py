"""No include points against the layering that docs/architecture.md describes."""

import re
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.M)

# The lowest layer that may include a library's headers.
LIBRARIES = {
    r"mpi\.h|fftw3-mpi\.h|seisbeam/parallel\.h": "parallel",
    r"hdf5.*|libmseed\.h|zlib\.h|libxml/.*": "tables",
}


def includes(folder, opening):
    found = [
        (path.relative_to(ROOT), name)
        for path in sorted((ROOT / folder).rglob("*.[ch]"))
        for name in re.findall(rf'^\s*#\s*include {opening}(.*?)[">]', path.read_text(), re.M)
    ]
    assert found
    return found


def height(path):
    return LAYERS.index(path.parts[1])


def test_every_folder_is_a_layer():
    assert {path.name for path in (ROOT / "src").iterdir()} <= set(LAYERS)


def test_a_layer_includes_only_those_before_it():
    allowed = {path: LAYERS[: height(path) + 1] for path, _ in includes("src", '"')}
    wrong = [(p, name) for p, name in includes("src", '"') if name.split("/")[0] not in allowed[p]]
    assert not wrong


def test_no_two_files_share_a_name():
    names = Counter(path.name for path in (ROOT / "src").rglob("*.[ch]"))
    assert not [name for name, count in names.items() if count > 1]


def test_no_modules_include_each_other_in_a_circle():
    """A module is a header and the sources of the same name."""
    needs = defaultdict(set)
    for path, name in includes("src", '"'):
        module, needed = (Path(file).name.split(".")[0] for file in (path, name))
        needs[module] |= {needed} - {module}
    assert len(list(TopologicalSorter(needs).static_order())) >= len(needs)  # or a CycleError


def test_libraries_stay_out_of_the_layers_below_their_own():
    wrong = [
        (path, name)
        for path, name in includes("src", "<")
        for pattern, layer in LIBRARIES.items()
        if re.fullmatch(pattern, name) and height(path) < LAYERS.index(layer)
    ]
    assert not wrong


def test_public_headers_need_only_each_other_and_the_c_library():
    for path, name in includes("include", '["<]'):
        public = re.fullmatch(r"seisbeam/\w+\.h|std\w+\.h|math\.h|signal\.h", name)
        assert public or (path.name, name) == ("parallel.h", "mpi.h"), path
