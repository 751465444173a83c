"""Opens groups of files as ParaView's dialog does, and says which reader took them and what it read."""

import json
import sys
from pathlib import Path

from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

seen = {}
for name, files in json.loads(Path(sys.argv[1]).read_text()).items():
    factory = servermanager.vtkSMProxyManager.GetProxyManager().GetReaderFactory()
    factory.UpdateAvailableReaders()
    readers = factory.GetReaders(files[0], servermanager.ActiveConnection.Session)
    offered = [readers.GetString(n) for n in range(1, readers.GetLength(), 3)]
    data = servermanager.Fetch(simple.PorousImage(FileName=files))
    array = data.GetCellData().GetArray("image")
    seen[name] = offered, data.GetSpacing(), array and (vtk_to_numpy(array) == 0).tolist()
Path(sys.argv[1]).write_text(json.dumps(seen))
