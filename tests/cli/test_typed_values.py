"""Every option takes numbers and units typed in the same ways."""

import numpy as np
import pytest

import permaview
from permaview import InputError
from permaview.cli.main import _parse, main
from permaview.formats.scans.plates import parse_depth
from permaview.solver.base.lengths import MILLIDARCY, parse_voxel_size
from permaview.solver.segmentation.choices import Labels, parse_cylinder, parse_outside, parse_pore
from permaview.solver.segmentation.named import parse_phases
from permaview.solver.segmentation.porous import parse_porous

PARSERS = {"depth": parse_depth, "voxel_size": parse_voxel_size, "pore": parse_pore, "outside": parse_outside}
PARSERS |= {"cylinder": parse_cylinder, "phases": parse_phases, "porous": parse_porous}
LABELS = np.random.default_rng(0).integers(0, 2, (8, 8, 8), "uint8")


def read(line, before=False):
    command, flag, *values = line.split()
    name, words = flag[2:].partition("=")[0].replace("-", "_"), [flag, *values]
    value = getattr(_parse([command, *words, "a.npy"] if before else [command, "a.npy", *words]), name)
    return PARSERS[name](" ".join(value) if isinstance(value, list) else value) if name in PARSERS else value


@pytest.mark.parametrize(
    ("line", "right"),
    [
        ("solve --tolerance 1,5e-3", 1.5e-3),
        ("solve --tolerance 0,001", 1e-3),
        ("poremaps --tolerance 0,1 %", 1e-3),
        ("solve --viscosity 1,5 mPa s", 1.5e-3),
        ("solve --viscosity=2 cP", 2e-3),
        ("solve --viscosity 0,5Pa\u00b7s", 0.5),
        ("solve --pressure-gradient 2 MPa / m", 2e6),
        ("solve --pressure-gradient 1,5bar/cm", 1.5e7),
        ("solve --depth 50,5 \u00b5m", 50.5e-6),
        ("solve --voxel-size 1,2,3 UM", (1e-6, 2e-6, 3e-6)),
        ("solve --pore 1,3", Labels((1, 3))),
        ("solve --pore 128,255", Labels((128, 255))),
        ("solve --pore 0,5;1,5", Labels((0.5, 1.5))),
        ("solve --pore -0,5:0,25", (-0.5, 0.25)),
        ("solve --outside -1,5", -1.5),
        ("solve --cylinder 152,149,138", (152, 149, 138)),
        ("solve --cylinder 52,5 49,5 38", (52.5, 49.5, 38)),
        ("solve --porous 1=1,5e-15", ((1, 1.5e-15),)),
        ("solve --porous 1=2 um2 2=0,5 mD", ((1, 2e-12), (2, 0.5 * MILLIDARCY))),
        ("solve --porous 1=2 \u00b5m\u00b2, 2=1 millidarcy", ((1, 2e-12), (2, MILLIDARCY))),
        ("conductivity --phases 0=1,85=0.2", ((0, 1), (85, 0.2))),
        ("conductivity --phases 0=1,255=2", ((0, 1), (255, 2))),
        ("conductivity --phases 0=1 1=0,2", ((0, 1), (1, 0.2))),
        ("conductivity --phases 0=1,5,85=0,2", ((0, 1.5), (85, 0.2))),
        ("threshold --porosity 35 %", 0.35),
        ("resolution --memory 500 MB", 0.5),
        ("rev --spread 7,5 %", 7.5),
        ("sample --porosity 0,4", 0.4),
        ("sample --angle -22,5 deg", -22.5),
    ],
)
@pytest.mark.parametrize("before", [False, True])
def test_a_flag_reads_as_typed_on_either_side_of_the_image(line, right, before):
    assert read(line, before) == right


def test_lists_read_as_typed():
    assert read("series --steps -0,5 1,5 2") == [-0.5, 1.5, 2]
    assert read("threshold --thresholds 80, 90,5") == [80, 90.5]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve --pressure-gradient 1,000", "write 1000 or 1.000"),
        ("solve --pore 0:1,500", "write 1500 or 1.500"),
        ("solve --outside 1,000", "two ways"),
        ("solve --porous 1=1,000 mD", "two ways"),
        ("conductivity --phases 0=1,000,1=2", "two ways"),
        ("resolution --memory 1.000,5 MB", "more than one comma or point"),
        ("series --steps 0,1,2", "spaces between numbers"),
        ("threshold --thresholds 80,90", "80.90 for one, or 80 90 for two"),
        ("solve --viscosity 5 um", "viscosity must be a number, such as .*mPa s"),
        ("solve --viscosity 5MPas", "viscosity must be a number"),
        ("series --steps 1 2 mm", "without a unit"),
        ("conductivity --phases 0=1 S/m", "must be a number.*'1 S/m'"),
    ],
)
def test_what_is_in_doubt_gets_one_sentence(line, words):
    with pytest.raises(InputError, match=words):
        read(line)


def test_a_file_named_like_a_unit_is_the_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mm").mkdir()
    assert _parse(["solve", "--tolerance", "0,1", "mm"]).image == ["mm"]


def test_python_takes_the_same_text():
    result = permaview.permeability(LABELS, "5 um", tolerance="1 %", viscosity="2,5 cP", axes="x")
    assert (result.tolerance, result.viscosity) == (0.01, 2.5e-3)
    assert (permaview.sample("bcc", 8, porosity="40 %") == permaview.sample("bcc", 8, porosity=0.4)).all()
    assert permaview.rev(LABELS, sizes=[4], blocks=2, spread="7,5 %").target_spread == 7.5
    with pytest.raises(InputError, match="two ways"):
        permaview.series([LABELS], steps="1,000")
    with pytest.raises(InputError, match="unit needs --voxel-size"):
        permaview.permeability(LABELS, porous="1=0,5 mD")


@pytest.mark.parametrize(
    ("size", "depth", "warned"),
    [
        ("5,345 um", "20,5 um", False),
        ("1,000 um", None, True),
        ("5,345 nm", None, True),
        ("1um", "5,345um", True),
    ],
)
def test_a_length_that_may_hold_thousands_is_warned_of(size, depth, warned):
    result = permaview.permeability(LABELS[0], size, depth=depth, axes="x")
    assert ("doubtful_comma" in result.warning_codes) == warned


def test_a_sample_takes_its_size_and_porosity_as_typed(tmp_path):
    words = ["sample", "bcc", str(tmp_path / "a.tif"), "--shape", "8", "--por", "40", "%"]
    assert main([*words, "--voxel-size", "1", "2,5", "3", "um"]) == 0


def test_a_filter_takes_the_same_text(tmp_path):
    np.save(tmp_path / "a.npy", LABELS)
    reader, algorithm = permaview.PorousImageReader(), permaview.ConductivityTensor()
    reader.SetFileName(str(tmp_path / "a.npy"))
    algorithm.SetInputConnection(reader.GetOutputPort())
    algorithm.SetPhases("0=1,5 1=0,2")
    algorithm.Update()
    assert algorithm.GetResult().tensor == pytest.approx(
        permaview.conductivity(LABELS, phases={0: 1.5, 1: 0.2}).tensor
    )


def test_a_figure_takes_its_size_in_any_unit(tmp_path):
    permaview.permeability(LABELS, axes="x", output=tmp_path)
    words = ["render", str(tmp_path), "-o", "a.png", "--size", "12,7", "25,4", "cm", "--cut", "50", "%"]
    assert (_parse(words).size, _parse(words).cut) == ([5, 10], 0.5)
