"""The panel of the Porous Image reader."""

from typing import Any

from permaview.filters.file_group import FileGroupReader
from permaview.plugin.panel import choice, declare, documentation, element, group, numbers, text, vector

# .vti and .vtk are left to ParaView's readers, which read them well.
# A Zarr folder is opened by the file in it that describes it.
_EXTENSIONS = (
    "tif tiff btf tf8 png bmp raw gz mhd mha nrrd nhdr am npy npz h5 hdf5 nxs mat zip "
    "nc nc4 nii dcm dicom ima mrc mrcs rec vtkhdf dat zarr zarray zgroup"
)


def make_reader() -> FileGroupReader:
    from permaview.formats.scans.vtk_source import PorousImageReader

    return FileGroupReader(PorousImageReader())


def _forwarded(setting: str) -> dict[str, Any]:
    return {"command": "Forward", "initial_string": setting}


PorousImage = declare(
    "Porous Image",
    "sources",
    "permaview.plugin.image.make_reader",
    documentation(
        "Reads a scan as the cell array 'image', with one cell for each voxel. Each rank reads its own part. "
        "A group of slices is one stack, and a group of whole scans is a time series.",
        short_help="Read a segmented scan.",
    ),
    vector(
        "String",
        "File Name",
        "A scan, a folder or pattern of slices, or a group of files.",
        element("FileListDomain", name="files"),
        command="AddFileName",
        clean_command="RemoveAllFileNames",
        repeat_command=1,
        number_of_elements=0,
        panel_visibility="never",
    ).xml,
    element(
        "DoubleVectorProperty",
        element("TimeStepsInformationHelper"),
        name="TimestepValues",
        information_only=1,
        repeatable=1,
    ),
    group(
        "Image",
        text(
            "Voxel Size",
            "As you would write it: 5.345um, or 10x10x20um. Left empty, it is the file's own.",
            placeholder="such as 5.345um",
            **_forwarded("VoxelSize"),
        ),
        text(
            "Array Name",
            "Which array to read, from a file that holds several.",
            **_forwarded("ArrayName"),
        ),
        choice(
            "Order",
            ("zyx", "zxy", "yzx", "yxz", "xzy", "xyz"),
            "zyx",
            "How the stored array is indexed, slowest axis first; a MATLAB stack is 'yxz'. "
            "Left at 'zyx', a file's own names for its axes count.",
            advanced=True,
            **_forwarded("Order"),
        ),
    ),
    group(
        "Raw Files",
        numbers("Shape", (0, 0, 0), "Voxels along x, y and z; 0 if the file says.", **_forwarded("Shape")),
        text(
            "Data Type",
            "The type of a voxel, such as uint8, uint16, uint16be or float32.",
            placeholder="uint8",
            **_forwarded("DataType"),
        ),
        numbers("Offset", (0,), "The bytes of header before the voxels.", **_forwarded("Offset")),
    ),
    hints=(
        element(
            "ReaderFactory",
            extensions=_EXTENSIONS,
            filename_patterns="zarr.json",
            file_description="Segmented scans",
        ),
        element("RepresentationType", view="RenderView", type="Slice"),
    ),
)
