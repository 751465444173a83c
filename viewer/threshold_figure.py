"""The figure of a threshold study."""

from typing import Any

from matplotlib.figure import Figure

from permaview.solver.base.boxes import AXES
from permaview.solver.quantity.table import quantity_of
from permaview.solver.reporting.summary import with_unit
from permaview.studies.threshold_result import ThresholdStudy, verdict
from permaview.viewer import quantities, style
from permaview.viewer.study_page import LINE_STYLES, legend_above, study_page


def threshold_figure(study: ThresholdStudy) -> Figure:
    caption = f"Boundary {study.boundary}, {study.walls} walls. {verdict(study)}"
    page = study_page(study, (style.PAGE_WIDTH, 2.4), caption)
    size, unit, _ = quantities.customary_unit(study, study.directional[:, study.axes].ravel())
    values, porosity, flow = page.subplots(1, 3)
    shares = 100 * study.histogram_counts / study.histogram_counts.sum()
    values.stairs(
        shares, study.histogram_edges, fill=True, color=style.SOLID, edgecolor=style.FAINT, linewidth=0.5
    )
    for threshold in study.thresholds:
        values.axvline(threshold, color=style.INK, linewidth=0.4)
    values.set(xlabel="Grey value", ylabel="Share of the voxels (%)")
    porosity.plot(study.thresholds, study.porosities, color=style.INK, **LINE_STYLES[0])
    porosity.set(xlabel="Threshold", ylabel="Porosity")
    for axis in study.axes:
        k, colour = study.directional[:, axis] / size, style.AXIS_COLOURS[axis]
        flow.plot(
            study.porosities,
            k,
            color=colour,
            label=f"along {AXES[axis]}" + ("" if k.any() else ", blocked"),
            **LINE_STYLES[0],
        )
    if study.measured_porosity is not None:
        mark: dict[str, Any] = {"color": style.FAINT, "linewidth": 0.8, "linestyle": ":"}
        porosity.axhline(study.measured_porosity, **mark)
        flow.axvline(study.measured_porosity, label="measured", **mark)
    flow.set(xlabel="Porosity", ylabel=with_unit(quantity_of(study).title, unit))
    flow.set_ylim(bottom=0)
    legend_above(flow, 2)
    for axes in (values, porosity, flow):
        axes.locator_params("x", nbins=4)
    return page
