"""`render` for a caller whose process lives on, and must find its environment as it was."""

from permaview.viewer import figure, opengl

render = opengl.leaving_no_trace()(figure.render)
