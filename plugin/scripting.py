"""What ParaView scripts call. It can be imported without ParaView, like every public name."""

from typing import Any

from permaview.solver.base.errors import InputError


def show_scene(source: object, view: object = None) -> Any:
    """In a ParaView script, show the scene of a permaview filter, as Apply does in the GUI.

    `view` is by default the active render view, and is returned. Call it again after a change of the
    filter or of the view's size.
    """
    if not hasattr(source, "Scene"):
        raise InputError("show_scene takes a permaview filter in ParaView, such as PermeabilityTensor.")
    from paraview import simple

    from permaview.plugin.display import aim_camera, apply_look, look_of

    proxy: Any = source
    window: Any = view or simple.GetActiveViewOrCreate("RenderView")
    proxy.Scene = 1
    proxy.UpdatePipeline(window.ViewTime)
    look = look_of(proxy.SMProxy)
    apply_look(proxy, window, look, None)
    simple.Render(window)  # a script's first one resets the camera
    aim_camera(window, look)
    return window
