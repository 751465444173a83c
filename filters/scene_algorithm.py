"""What the filters and the reader of results share: ports that end in a scene, and how they fail."""

from dataclasses import replace
from typing import Any

from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkTable

from permaview.filters.algorithm import Algorithm
from permaview.filters.background import Caller, CallerSwitch
from permaview.filters.captions import caption
from permaview.filters.look import CAPTION, LOOK, Look
from permaview.filters.meshes import add_texts
from permaview.filters.reporting import pipeline_team, report_error, report_warnings
from permaview.filters.scene import Scene, SceneSettings
from permaview.filters.tables import fill_table
from permaview.solver.parallel.team import Team

Inputs = tuple[vtkInformationVector, ...]


class SceneAlgorithm(Algorithm):
    """A subclass names its ports, and writes `produce`."""

    output_types: tuple[str, ...]  # of the results
    scene_ports: tuple[str, ...]  # the names of those that follow
    input_ports = 0

    def __init__(self) -> None:
        scene_types = ("vtkTable" if name == CAPTION else "vtkPolyData" for name in self.scene_ports)
        self._types = (*self.output_types, *scene_types)
        super().__init__(
            nInputPorts=self.input_ports, inputType="vtkImageData", nOutputPorts=len(self._types)
        )
        self.scene = SceneSettings()
        self._failed_in: list[int] | None = None  # the state in which the last update gave no result
        self._sentence = ""  # which says why
        self._warned: tuple[str, ...] = ()  # what the last update has shown

    @property
    def title(self) -> str:
        raise NotImplementedError

    def produce(self, team: Team, inputs: Inputs, outputs: vtkInformationVector) -> Scene | None:
        """Fill the results' ports, and give the scene if it is wanted.

        Collective: an error meant for the user must be raised on every rank alike.
        """
        raise NotImplementedError

    def say_instead(self, team: Team, text: str, outputs: vtkInformationVector) -> None:
        """Called when there is no result, and the outputs have been emptied."""

    def SetScene(self, on: bool) -> None:
        """Whether the ports after the results are filled."""
        self._change_scene(wanted=bool(on))

    def _change_scene(self, **changes: Any) -> None:
        if (scene := replace(self.scene, **changes)) != self.scene:
            self.scene = scene
            self.Modified()

    def _warn(self, team: Team, sentences: tuple[str, ...]) -> None:
        """Log those that are new; quietly, if a scene's caption has them."""
        new = (one for one in sentences if one not in self._warned)
        report_warnings(team, self.title, new, quietly=self.scene.wanted)
        self._warned = sentences

    def FillOutputPortInformation(self, port: int, information: vtkInformation) -> int:
        information.Set(vtkDataObject.DATA_TYPE_NAME(), self._types[port])
        return 1

    def RequestData(self, request: vtkInformation, inputs: Inputs, outputs: vtkInformationVector) -> int:
        team = pipeline_team()

        def state() -> list[int]:
            return [self.GetMTime(), *(vtkDataObject.GetData(one).GetMTime() for one in inputs)]

        # The pipeline may ask again, as for ghost cells. That must not repeat an error, or a stopped solve.
        if team.any(self._failed_in != state()):
            try:
                with team.guard():
                    scene = self.produce(team, inputs, outputs)
                self._failed_in = None
                self._show(team, scene, outputs)
                return 1
            except Exception as error:
                self._sentence = self._report(team, error)
                self._failed_in = state()  # only now, as clearing the abort flag counts as a change
        for port in range(len(self._types)):
            vtkDataObject.GetData(outputs, port).Initialize()
        self._stand_in(team, self._sentence, outputs)
        return 1

    def _report(self, team: Team, error: Exception) -> str:
        """Give the text that takes the result's place. In the GUI, a caption needs no message window."""
        captioned = self.scene.wanted and CallerSwitch.caller != Caller.SCRIPT
        return f"No result. {report_error(team, self.title, error, quietly=captioned)}"

    def _stand_in(self, team: Team, text: str, outputs: vtkInformationVector) -> None:
        self.say_instead(team, text, outputs)
        self._show(team, Scene(Look(caption([text])), {}), outputs)

    def _show(self, team: Team, scene: Scene | None, outputs: vtkInformationVector) -> None:
        if scene is None or team.rank or not self.scene.wanted:
            return
        for port, name in enumerate(self.scene_ports, len(self.output_types)):
            if name == CAPTION:
                table = vtkTable.GetData(outputs, port)
                fill_table(table, {"Text": scene.look.caption})
                add_texts(table.GetFieldData(), LOOK, [scene.look.as_text()])
            elif name in scene.meshes:
                vtkDataObject.GetData(outputs, port).ShallowCopy(scene.meshes[name])
