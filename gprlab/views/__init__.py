"""Plotly figures and ipywidgets panels. ``docs/reports.md`` lists them.

Names are imported on first use, so that one figure does not load every method.
"""

import pkgutil
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.views.acquisition_panel import AcquisitionPanel
    from gprlab.views.annotation import AnnotationPanel
    from gprlab.views.benchmarks import plot_comparison
    from gprlab.views.dictionary import plot_atoms, plot_best_atoms, plot_coefficients, plot_decisions
    from gprlab.views.hyperbola_panel import HyperbolaPanel
    from gprlab.views.learned import plot_estimates
    from gprlab.views.map_3d import plot_pipes_3d
    from gprlab.views.map_plan import plot_plan, plot_slices
    from gprlab.views.map_report import show_map
    from gprlab.views.music import plot_arrivals, plot_crossings, plot_pseudo_spectra, plot_rays
    from gprlab.views.music_panel import SpottingPanel
    from gprlab.views.networks import TrainingCurves, plot_boxes, plot_losses, plot_precision_recall
    from gprlab.views.overview import plot_survey
    from gprlab.views.processing_panel import ProcessingPanel
    from gprlab.views.radargrams import plot_radargram, plot_traces
    from gprlab.views.report import show_lines, show_record, show_summary
    from gprlab.views.simulation_panels import DatasetPanel, SimulationPanel
    from gprlab.views.simulation_scans import plot_overlay, plot_scan
    from gprlab.views.simulation_scenes import plot_scene
    from gprlab.views.tables import as_table
    from gprlab.views.targets import add_points, plot_depth_section, plot_targets
    from gprlab.views.template import plot_distance_map, plot_matches, plot_template
    from gprlab.views.template_panel import TemplatePanel
    from gprlab.views.velocities import plot_focus_scan
    from gprlab.views.waveform import plot_errors_against_snr, plot_trade_off, plot_waveform_fit

__all__ = [
    "AcquisitionPanel",
    "AnnotationPanel",
    "DatasetPanel",
    "HyperbolaPanel",
    "ProcessingPanel",
    "SimulationPanel",
    "SpottingPanel",
    "TemplatePanel",
    "TrainingCurves",
    "add_points",
    "as_table",
    "plot_arrivals",
    "plot_atoms",
    "plot_best_atoms",
    "plot_boxes",
    "plot_coefficients",
    "plot_comparison",
    "plot_crossings",
    "plot_decisions",
    "plot_depth_section",
    "plot_distance_map",
    "plot_errors_against_snr",
    "plot_estimates",
    "plot_focus_scan",
    "plot_losses",
    "plot_matches",
    "plot_overlay",
    "plot_pipes_3d",
    "plot_plan",
    "plot_precision_recall",
    "plot_pseudo_spectra",
    "plot_radargram",
    "plot_rays",
    "plot_scan",
    "plot_scene",
    "plot_slices",
    "plot_survey",
    "plot_targets",
    "plot_template",
    "plot_traces",
    "plot_trade_off",
    "plot_waveform_fit",
    "show_lines",
    "show_map",
    "show_record",
    "show_summary",
]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submodules=[module.name for module in pkgutil.iter_modules(__path__)],
    submod_attrs={
        "acquisition_panel": ["AcquisitionPanel"],
        "annotation": ["AnnotationPanel"],
        "benchmarks": ["plot_comparison"],
        "dictionary": ["plot_atoms", "plot_best_atoms", "plot_coefficients", "plot_decisions"],
        "hyperbola_panel": ["HyperbolaPanel"],
        "learned": ["plot_estimates"],
        "map_3d": ["plot_pipes_3d"],
        "map_plan": ["plot_plan", "plot_slices"],
        "map_report": ["show_map"],
        "music": ["plot_arrivals", "plot_crossings", "plot_pseudo_spectra", "plot_rays"],
        "music_panel": ["SpottingPanel"],
        "networks": ["TrainingCurves", "plot_boxes", "plot_losses", "plot_precision_recall"],
        "overview": ["plot_survey"],
        "processing_panel": ["ProcessingPanel"],
        "radargrams": ["plot_radargram", "plot_traces"],
        "report": ["show_lines", "show_record", "show_summary"],
        "simulation_panels": ["DatasetPanel", "SimulationPanel"],
        "simulation_scans": ["plot_overlay", "plot_scan"],
        "simulation_scenes": ["plot_scene"],
        "tables": ["as_table"],
        "targets": ["add_points", "plot_depth_section", "plot_targets"],
        "template": ["plot_distance_map", "plot_matches", "plot_template"],
        "template_panel": ["TemplatePanel"],
        "velocities": ["plot_focus_scan"],
        "waveform": ["plot_errors_against_snr", "plot_trade_off", "plot_waveform_fit"],
    },
)
