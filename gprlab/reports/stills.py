"""A still figure for each widget, from the state that an executed notebook holds."""

import array
import base64
import html
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nbformat import NotebookNode

FIGURE = "application/vnd.plotly.v1+json"
_VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"
_ARRAY_CODES = {"int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I"}
_ARRAY_CODES |= {"float32": "f", "float64": "d"}
_PICTURE_TYPES = {"png": "png", "jpg": "jpeg", "jpeg": "jpeg"}
_CAPTION = '<p style="color: #6a7684; font-size: .875em">{}</p>'
_NO_STILL = "This part is interactive, and has no still figure. Open the notebook to use it."

State = dict[str, Any]


def with_stills(notebook: "NotebookNode") -> "NotebookNode":
    """A copy in which each widget is replaced by what it showed last, over its controls' values."""
    import nbformat

    copy = nbformat.from_dict(notebook)
    models = copy.metadata.pop("widgets", {}).get(_STATE, {}).get("state", {})
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs = [nbformat.from_dict(output) for output in _replaced(cell.outputs, models)]
    return copy


def _replaced(outputs: list[State], models: State) -> Iterator[State]:
    for output in outputs:
        data = output.get("data", {})
        if _VIEW not in data:
            yield output
        elif still := list(_still(list(_leaves(data[_VIEW]["model_id"], models)), models)):
            yield from still
        elif own := {kind: data[kind] for kind in data if kind.startswith("image/")}:
            yield _output(own)


def _leaves(model_id: str, models: State) -> Iterator[State]:
    """The state of each widget that can be seen within this one."""
    model = models.get(model_id.removeprefix("IPY_MODEL_"))
    if model is None:  # Jupyter saves no state unless it is asked to
        yield {"_model_name": ""}
        return
    state = model["state"]
    layout = models.get(str(state.get("layout")).removeprefix("IPY_MODEL_"), {}).get("state", {})
    if layout.get("display") == "none" or layout.get("visibility") == "hidden":
        return
    if "children" in state:
        for child in state["children"]:
            yield from _leaves(child, models)
        return
    for buffer in model.get("buffers", ()):
        # A buffer outlives the value that it was part of.
        with suppress(LookupError, TypeError):
            *path, last = buffer["path"]
            holder = state
            for key in path:
                holder = holder[key]
            if last not in holder:
                holder[last] = base64.b64decode(buffer["data"])
    yield {"_model_name": model["model_name"], **state}


def _still(widgets: list[State], models: State) -> Iterator[State]:
    pictures = [list(_pictures(widget, models)) for widget in widgets]
    names = [widget["_model_name"] for widget in widgets]
    if not any(pictures) and any("Progress" in name for name in names):
        return
    for widget, own in zip(widgets, pictures, strict=True):
        yield from own
        if widget["_model_name"] in ("HTMLModel", "HTMLMathModel") and widget.get("value"):
            yield _output({"text/html": widget["value"]})
    if settings := [text for widget in widgets if (text := _setting(widget))]:
        yield _caption(" · ".join(settings))
    elif not any(pictures) and any(w.get("_model_module") != "@jupyter-widgets/controls" for w in widgets):
        yield from [] if set(names) == {"OutputModel"} else [_caption(_NO_STILL)]


def _pictures(widget: State, models: State) -> Iterator[State]:
    if "_widget_data" in widget:
        figure = {"data": widget["_widget_data"], "layout": widget["_widget_layout"]}
        yield _output({FIGURE: _with_lists(figure)})
    elif widget["_model_name"] == "OutputModel":
        yield from _replaced(widget.get("outputs", []), models)
    elif widget["_model_name"] == "ImageModel" and widget.get("format") in _PICTURE_TYPES:
        content = base64.b64encode(widget.get("value", b"")).decode()
        yield _output({f"image/{_PICTURE_TYPES[widget['format']]}": content})
    elif "levels" in widget.get("_overview", {}):
        from gprlab.views.annotation_still import plot_annotation_state

        figure_json = plot_annotation_state(widget).to_json()
        yield _output({FIGURE: json.loads(figure_json)})


def _with_lists(value: Any) -> Any:
    """A figure in which each array that travelled as bytes is a list."""
    if isinstance(value, list):
        return [_with_lists(item) for item in value]
    if not isinstance(value, Mapping):
        return value
    if "buffer" in value and value.get("dtype") in _ARRAY_CODES:
        numbers = array.array(_ARRAY_CODES[value["dtype"]], value["buffer"])
        return [number if number - number == 0 else None for number in numbers]  # JSON has no NaN
    return {key: _with_lists(item) for key, item in value.items() if not isinstance(item, bytes)}


def _setting(widget: State) -> str | None:
    """A control's name and value.

    >>> _setting({"_model_name": "FloatSliderModel", "description": "Depth (m)", "value": 0.1 + 0.2})
    'Depth (m): 0.3'
    >>> _setting({"_model_name": "", "description": "Low", "value": 125.049, "readout_format": ".0f"})
    'Low: 125'
    """
    name, value = widget.get("description"), widget.get("value")
    if "_options_labels" in widget and widget.get("index") is not None:
        chosen = widget["index"] if isinstance(widget["index"], list) else [widget["index"]]
        value = [widget["_options_labels"][index] for index in chosen]
    elif isinstance(value, float) and re.fullmatch(r"\.\df", str(widget.get("readout_format"))):
        value = float(format(value, widget["readout_format"]))
    if not name or value in (None, "") or any(w in widget["_model_name"] for w in ("Password", "HTML")):
        return None
    return f"{name.rstrip(': ')}: {', '.join(map(_word, value if isinstance(value, list) else [value]))}"


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _caption(text: str) -> State:
    return _output({"text/html": _CAPTION.format(html.escape(text))})


def _output(data: State) -> State:
    return {"output_type": "display_data", "data": data, "metadata": {}}
